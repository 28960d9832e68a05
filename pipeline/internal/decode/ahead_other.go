//go:build !linux

package decode

import "os"

func readAhead(*os.File, int64, int64) {}

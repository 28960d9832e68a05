//go:build !unix

package plate

import (
	"errors"
	"os"
)

func tryLock(*os.File, bool) (busy bool, err error) { return false, errors.ErrUnsupported }

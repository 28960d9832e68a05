//go:build !unix

package meter

import "time"

// cpuTime is not measured on this system.
func cpuTime() time.Duration { return 0 }

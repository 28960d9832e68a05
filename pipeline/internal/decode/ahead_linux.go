package decode

import (
	"os"

	"golang.org/x/sys/unix"
)

// readAhead asks the system to bring part of a file into its cache. It is only a hint, so failure does not matter.
func readAhead(file *os.File, offset, size int64) {
	if conn, err := file.SyscallConn(); err == nil {
		_ = conn.Control(func(fd uintptr) { _ = unix.Fadvise(int(fd), offset, size, unix.FADV_WILLNEED) })
	}
}

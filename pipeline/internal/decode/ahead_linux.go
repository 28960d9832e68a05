package decode

import (
	"os"

	"golang.org/x/sys/unix"
)

// readAhead asks the system to bring part of a file into its cache. It is only a hint, so failure does not matter.
func readAhead(file *os.File, offset, size int64) {
	conn, err := file.SyscallConn()
	if err != nil {
		return
	}
	_ = conn.Control(func(fd uintptr) {
		// Where the last byte is cached already, the hint would cost far more than finding that out.
		var last [1]byte
		if _, err := unix.Preadv2(int(fd), [][]byte{last[:]}, offset+size-1, unix.RWF_NOWAIT); err != nil {
			const most = 128 << 10 // the system may cut a longer request short
			for at := offset; at < offset+size; at += most {
				_ = unix.Fadvise(int(fd), at, most, unix.FADV_WILLNEED)
			}
		}
	})
}

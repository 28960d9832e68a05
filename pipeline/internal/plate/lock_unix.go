//go:build unix

package plate

import (
	"errors"
	"os"
	"syscall"
)

// tryLock locks f until it is closed. An error means that the file system has no locks.
func tryLock(f *os.File, shared bool) (busy bool, err error) {
	how := syscall.LOCK_EX
	if shared {
		how = syscall.LOCK_SH
	}
	err = syscall.Flock(int(f.Fd()), how|syscall.LOCK_NB)
	return errors.Is(err, syscall.EWOULDBLOCK), err
}

//go:build !amd64 || purego

package inflate

func (d *Decoder) interleave() {}

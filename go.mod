module github.com/endflow/endflow

go 1.26.0

require (
	github.com/biogo/hts v1.4.5
	github.com/klauspost/compress v1.21.0
	github.com/klauspost/pgzip v1.3.1
	github.com/spf13/pflag v1.1.0
	golang.org/x/sync v0.25.0
	golang.org/x/term v0.49.0
)

require golang.org/x/sys v0.51.0

package algo

// AutoOptions tune the default method.
type AutoOptions struct {
	// Features fills Result.Features with what the confidence model sees, for refitting it.
	Features bool
}

package algo

// AutoOptions tune the auto method.
type AutoOptions struct{}

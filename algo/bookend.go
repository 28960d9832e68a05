package algo

// BookendOptions tune the bookend method.
type BookendOptions struct{}

package algo

// JGEMOptions tune the jgem method.
type JGEMOptions struct{}

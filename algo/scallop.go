package algo

// ScallopOptions tune the scallop method.
type ScallopOptions struct{}

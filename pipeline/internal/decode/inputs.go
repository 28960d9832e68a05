package decode

// Inputs is the number of inputs.
func (d *Decoder) Inputs() int { return len(d.inputs) }

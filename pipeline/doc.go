// Package pipeline joins endflow's formats and algorithms into streams. Each
// command of the program is one function here, with one struct of options.
//
// [Assemble] runs nine stages:
//
//	decode → label → chunk → cluster → matrix → reduce → greedy → filter → encode
//
// To add a step of your own or replace one, open an [Assembly] and wire the same
// stages with package stage, as the examples do.
package pipeline

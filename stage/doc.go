// Package stage runs a stream of batches through typed steps in bounded memory.
// It knows nothing of what the batches hold.
//
// [Run] wires steps into a flow: a [Source] makes items, [Map] changes them in
// parallel, [Fold] regroups them, [Merge] joins streams, [Tee] looks on, and a
// [Sink] ends the stream. Steps given the same name report as one stage.
//
// Order. Items arrive in the order they were made, whatever the [Limits].
//
// Backpressure. A link is a channel behind a semaphore of bytes. An item's Size is charged
// to it until the consumer is done with the item, and a producer waits for room. Each link also has a place for one item
// beyond its budget, kept for the next in order, so neither a huge item nor
// results that finished early can jam it. A link thus holds its budget, one more
// item, one result in each worker's hand, and a capped free list.
//
// Recycling. The engine supplies out and takes in back when the call, or the
// loop's step, ends. Keep nothing that points into in; swap slices with out to
// avoid a copy.
//
// Scheduling. When every core is busy, a producer gives its own to the consumer,
// so that an item passes through several steps while it is in that core's cache.
//
// Stopping. The first error or panic cancels the flow before any link closes, so
// a stream that was cut off never passes as whole. A Fold or Merge that returns
// nil early stops only the steps that feed it. Run waits for every step, so the
// owner of a file must unblock a stalled Read or Write.
package stage

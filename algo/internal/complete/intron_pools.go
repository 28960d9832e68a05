package complete

import "sort"

// intronPools hold the ways into long introns that no read crosses, for each state and class of length.
// A donor enters them all at once, so they are the columns of one table.
type intronPools struct {
	rows  []intronRow
	first int // an empty row; those before it are dead ends
	ripe  int // the last row whose introns are long enough to end
}

type intronRow struct {
	pos  int // from where its introns may end
	sums [stateCount][intronClasses]score
	from [stateCount]ways
	step step
}

var emptyIntronRow = func() (r intronRow) {
	for s := range r.sums {
		for k := range r.sums[s] {
			r.sums[s][k] = never
		}
	}
	return r
}()

// close makes dead ends of all the ways in.
func (p *intronPools) close() {
	p.first, p.ripe = len(p.rows), len(p.rows)
	p.rows = append(p.rows, emptyIntronRow)
}

// enter adds the ways to a donor. entry is what an intron of each class scores, counted back to the window's edge.
func (p *intronPools) enter(from *[stateCount]reach, entry *[intronClasses]score, pos int) {
	p.rows = append(p.rows, intronRow{pos: pos})
	last, row := &p.rows[len(p.rows)-2], &p.rows[len(p.rows)-1]
	for s := range from {
		row.from[s] = from[s].ways
		for k := range entry {
			row.sums[s][k] = either(last.sums[s][k], from[s].score+entry[k])
		}
	}
}

// ripen lets out the ways that came no later than latest, which must not fall.
func (p *intronPools) ripen(latest int) {
	for p.ripe+1 < len(p.rows) && p.rows[p.ripe+1].pos <= latest {
		p.ripe++
	}
}

// leave gives the ripe ways through introns of one state and class.
func (p *intronPools) leave(s state, class int, baseline score) reach {
	column := intronPool + uint8(s)*intronClasses + uint8(class)
	return reach{ways{int32(p.first), int32(p.ripe + 1), column}, p.rows[p.ripe].sums[s][class] + baseline}
}

func (p *intronPools) draw(among ways, d *dice) way {
	s, class := (among.pool-intronPool)/intronClasses, (among.pool-intronPool)%intronClasses
	rows := p.rows[among.first:among.end]
	reaching := func(sum score) *intronRow {
		return &rows[sort.Search(len(rows)-1, func(i int) bool { return rows[i].sums[s][class] >= sum })]
	}
	row, all := reaching(never/2), rows[len(rows)-1].sums[s][class]
	if row.sums[s][class] < all { // there is a choice
		row = reaching(all + d.logUniform())
	}
	return way{from: row.from[s], pos: int32(row.pos), step: row.step}
}

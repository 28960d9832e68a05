package label

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/endflow/endflow/algo/model"
	"github.com/endflow/endflow/pipeline/internal/decode"
	"github.com/endflow/endflow/pipeline/internal/oligo"
)

// detect sets the profiles and the library from the sample, and says what it found.
func (r *Run) detect(s *survey) error {
	var resolver Resolver
	sample := s.sample
	r.inputs = make([]habits, len(r.Roles))
	s.placements.judge(r)
	if err := r.weighTags(&resolver, sample); err != nil {
		return err
	}
	seen, genes := make([][2]evidence, len(r.Roles)), map[windowKey]int{}
	for _, hits := range sample {
		if _, err := resolver.visit(r, hits[0].contig()); err != nil {
			return err
		}
		input := hits[0].input()
		if strand := resolver.gather(hits, &seen[input]); r.Roles[input] == decode.Bodies {
			genes[windowOf(hits[0])] += int(strand)
		}
	}
	for _, hits := range sample {
		input := hits[0].input()
		e := &seen[input]
		if r.Roles[input] != decode.Bodies {
			gatherEnds(hits, model.Strand(cmp.Compare(genes[windowOf(hits[0])], 0)), &e[0])
		}
		if r.Roles[input] != decode.Bodies || e[0].votes(ownVotes)+e[1].votes(ownVotes) >= fewVotes || hits[0].has(ready) {
			continue
		}
		r.TurnsOnAnnotation = r.TurnsOnAnnotation || r.Strandedness == DetectStrand
		if _, err := resolver.visit(r, hits[0].contig()); err != nil {
			return err
		}
		if err := resolver.askAnnotation(hits, e); err != nil {
			return err
		}
	}
	doubts := r.chooseProfiles(seen)
	var c census
	for _, hits := range sample {
		if _, err := resolver.visit(r, hits[0].contig()); err != nil {
			return err
		}
		c.take(&resolver, hits)
	}
	r.Library = c.library()
	r.Library.Sources = max(1, r.Sources, s.sources)
	r.Library.StartLibrary = r.Library.StartLibrary || slices.Contains(r.Roles, decode.Starts)
	r.Library.EndLibrary = r.Library.EndLibrary || slices.Contains(r.Roles, decode.Ends)
	var all evidence
	for i := range seen {
		all.add(&seen[i][0])
		all.add(&seen[i][1])
	}
	r.Description = r.describe(seen) + c.describeLabels(r.Library, s.stopped || s.held < s.records) + describeKit(&all)
	r.Found(r.Description)
	doubts.warn(r)
	if r.UMITag != "" && r.UMITag != noUMIs && !r.Verbatim && all[sampled] > 0 && all[withUMI] == 0 {
		r.Warn(fmt.Sprintf("none of the first reads has a UMI in the tag %s, so copies of a molecule each count: check --umi-tag", r.UMITag))
	}
	return nil
}

// chooseProfiles also gives any doubts about the strands that it has settled on.
func (r *Run) chooseProfiles(seen [][2]evidence) (doubts complaint) {
	type kind struct {
		role decode.Role
		long bool
	}
	pooled := map[kind]*evidence{}
	own, long := make([][2]evidence, len(seen)), make([]bool, len(seen))
	anyLong := slices.ContainsFunc(seen, func(e [2]evidence) bool { return e[1][sampled] > 0 })
	for i, e := range seen {
		// A library of long reads has short ones too, but few short-read libraries have any long.
		const oneIn = 5
		long[i] = e[0][inPairs] == 0 && (oneIn*(e[1][sampled]+e[0][readyLong]) > e[0][sampled] || r.Protocol.long() && !anyLong)
		own[i] = e
		if long[i] {
			own[i][1].add(&e[0])
			own[i][0] = evidence{}
		}
		for class := range e {
			k := kind{r.Roles[i], class == 1}
			if pooled[k] == nil {
				pooled[k] = new(evidence)
			}
			pooled[k].add(&own[i][class])
		}
	}
	r.profiles = make([][2]profile, len(seen))
	for i := range seen {
		for class := range seen[i] {
			k := kind{r.Roles[i], class == 1 || long[i]}
			e := own[i][0]
			if k.long {
				e = own[i][1]
			}
			present := e[sampled] > 0 && (class == 0 || !long[i])
			if e.votes(ownVotes) < fewVotes && (e[sampled] < fewRecords || e[neighbours] < fewNeighbours) {
				e = *pooled[k]
			}
			e.heedAnnotation()
			p := r.profileOf(&e, k.role, k.long)
			p.habits = r.inputs[i]
			p.plainBlocks = r.plainBlocks(&p)
			r.profiles[i][class] = p
			if doubt := r.strandDoubt(&e, &p); present && doubt != "" {
				doubts.add(r, i, doubt)
			}
		}
	}
	return doubts
}

// A census describes the sampled reads of gene bodies, as they come out.
type census struct {
	labels          Labels
	lengths         [2][]int // of short and long records
	edits, bases    [2]int
	fragments       []int
	paired          int
	plain, oriented int // unspliced and unlabelled reads, and those with a strand
	presumed        int // reads whose library gives a strand
	endOnly         model.Marks
}

func (c *census) take(r *Resolver, hits []hit) {
	for len(hits) > 0 {
		a, b := hits[0], hit(nil)
		hits = hits[1:]
		if len(hits) > 0 && a.has(awaits) && hits[0].key() == a.key() && hits[0].has(second) != a.has(second) {
			b, hits = hits[0], hits[1:]
		}
		d := &r.draft
		if r.resolve(a, b) != kept {
			continue
		}
		if d.Marks&model.EndOnly != 0 {
			c.endOnly |= d.Marks
			continue
		}
		class := int(d.Marks & model.Long / model.Long)
		c.labels.count(d.Marks)
		c.lengths[class] = append(c.lengths[class], a.bases())
		c.edits[class], c.bases[class] = c.edits[class]+int(a[atErrors]), c.bases[class]+a.bases()
		if a.has(paired) || d.Marks&model.Paired != 0 {
			c.paired++
		}
		if r.run.profile(a).sense != 0 {
			c.presumed++
		}
		length, spliced := 0, false
		for i, block := range d.Blocks {
			length += block.Len()
			if i > 0 && block.Spliced {
				spliced = true
			} else if i > 0 {
				length += block.Start - d.Blocks[i-1].End
			}
		}
		if d.Marks&model.Paired != 0 {
			c.fragments = append(c.fragments, length)
		}
		if !spliced && d.Marks&(model.StartLabel|model.EndLabel|model.StartMasked|model.EndMasked) == 0 {
			c.plain++
			if d.Strand != model.Unstranded {
				c.oriented++
			}
		}
	}
}

func (c *census) library() model.Library {
	reads := int(c.labels.Reads)
	rate := func(n int64) float64 {
		if share := ratio(int(n), reads); share >= labelRate && (n >= fewLabels || reads < fewRecords) {
			return share
		}
		return 0
	}
	lib := model.Library{
		Short: len(c.lengths[0]) > 0, Long: len(c.lengths[1]) > 0, Paired: 2*c.paired > len(c.lengths[0]),
		Stranded:  2*c.presumed > reads || ratio(c.oriented, c.plain) >= strandedness,
		StartRate: rate(c.labels.Starts), CapRate: rate(c.labels.Caps), EndRate: rate(c.labels.Ends),
		StartLibrary: c.endOnly&model.StartLabel != 0, EndLibrary: c.endOnly&model.EndLabel != 0,
		ReadLength: median(c.lengths[0]), ErrorRate: ratio(c.edits[0], c.bases[0]),
	}
	if lib.Long {
		lib.ErrorRate = ratio(c.edits[1], c.bases[1])
	}
	if !lib.Short {
		lib.ReadLength = median(c.lengths[1])
	}
	lib.FragmentMean, lib.FragmentSD = fitFragments(c.fragments)
	return lib
}

func median(values []int) int {
	if len(values) == 0 {
		return 0
	}
	slices.Sort(values)
	return values[len(values)/2]
}

// fitFragments leaves out the lengths that an unseen intron between the mates has stretched.
func fitFragments(lengths []int) (mean, sd float64) {
	if len(lengths) == 0 {
		return 0, 0
	}
	slices.Sort(lengths)
	const longestOverQuartile = 3 // a fragment is seldom so many times the lower quartile
	n, _ := slices.BinarySearch(lengths, longestOverQuartile*lengths[len(lengths)/4]+1)
	var total, squares int
	for _, l := range lengths[:n] {
		total, squares = total+l, squares+l*l
	}
	mean = ratio(total, n)
	return mean, math.Sqrt(max(0, ratio(squares, n)-mean*mean))
}

// describe names each kind of input once, with the number of files of that kind.
func (r *Run) describe(seen [][2]evidence) string {
	var kinds []string
	files := map[string]int{}
	for i := range seen {
		for class := range seen[i] {
			e, p := seen[i][class], &r.profiles[i][class]
			if r.profiles[i][0].long { // one profile serves both classes
				e.add(&seen[i][1-class])
			}
			if e[sampled] == 0 || class == 1 && r.profiles[i][0].long {
				continue
			}
			kind := p.describe(&e)
			files[kind]++
			if files[kind] == 1 {
				kinds = append(kinds, kind)
			}
		}
	}
	if len(kinds) == 0 {
		return "no reads"
	}
	for i, kind := range kinds {
		if n := files[kind]; n > 1 {
			kinds[i] = fmt.Sprintf("%s (%d files)", kind, n)
		}
	}
	lib, line := r.Library, strings.Join(kinds, "; ")
	if lib.ReadLength > 0 {
		line += fmt.Sprintf("; reads of %d nt", lib.ReadLength)
	}
	if lib.Paired && lib.FragmentMean > 0 {
		line += fmt.Sprintf(", fragments of %.0f", lib.FragmentMean)
	}
	if lib.Long {
		line += fmt.Sprintf(", %.1f%% errors", 100*lib.ErrorRate)
	}
	return line
}

func describeKit(e *evidence) string {
	kit := e.commonestKit()
	if !e.labelled(withKit + kit) {
		return ""
	}
	return "; the oligo of " + oligo.Kits[kit].Name
}

// describeLabels gives the rates of labels, and says if they are not those of all the reads.
func (c *census) describeLabels(lib model.Library, partial bool) string {
	l, where := c.labels, ""
	if partial {
		where = " in a sample of the first loci (the summary counts all reads)"
	} else if c.endOnly != 0 {
		where = " in gene bodies (the summary counts all reads)"
	}
	switch {
	case lib.StartRate > 0 || lib.EndRate > 0:
		return fmt.Sprintf(", %.1f%% with a start label and %.1f%% with an end label%s", 100*ratio(int(l.Starts), int(l.Reads)), 100*ratio(int(l.Ends), int(l.Reads)), where)
	case lib.StartLibrary || lib.EndLibrary || l.Reads == 0:
		return ""
	case partial || l.Starts+l.Ends > 0:
		return ", no end labels beyond chance"
	}
	return ", no end labels"
}

func (p *profile) describe(e *evidence) string {
	strand := [...]string{"stranded (rf)", "unstranded", "stranded (fr)"}[p.sense+1]
	if p.assumed {
		strand = strings.Replace(strand, ")", ", assumed)", 1)
	}
	kind, labels := "single", ""
	switch {
	case p.role == decode.Starts:
		return "5' ends, " + strand
	case p.role == decode.Ends:
		return "3' ends, " + strand
	case e[readyRecords] > 0:
		return "labelled reads"
	case p.long:
		kind = "long"
	case e.share(inPairs) > 0.5:
		kind = "paired"
	}
	switch {
	case p.ligated:
		labels = ", direct RNA"
	case p.all == model.StartLabel|model.EndLabel || p.unoriented:
		labels = ", whole molecules"
	case e[withTag] > 0:
		labels = ", labels in read names"
	case p.umiStarts:
		labels = ", UMI reads as starts"
	case !p.ignoreClips && (p.weakStarts || p.weakEnds):
		labels = ", labels in soft clips"
	}
	if p.primaryOnly {
		labels += ", one record for each multi-mapped read (it counts whole, whatever its NH)"
	}
	return kind + ", " + strand + labels
}

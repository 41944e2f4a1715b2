package scan

// candidate is a block in which a salt might lift a sample to the threshold.
type candidate struct {
	at       int32   // index in the window of its first sample
	top, rho float32 // bounds on the stream and on ρ
}

func (c *candidate) reaches(energy, threshold float32) bool {
	return c.top+float32(energy*c.rho) >= threshold
}

// search lists the blocks within reach of a salt at y[centre] in which the
// stream may be above the threshold, with the salt or without it.
func (k *worker) search(centre int, energy float32) {
	found, threshold := k.candidates[:0], k.rule.Threshold
	blockTop, blockRho, groupRho := k.w.blockTop, k.form.blockRho, k.form.groupRho
	first, last := (centre-k.reach)/blockLen, (centre+k.reach)/blockLen
	for i, top := range k.w.groupTop[first/blocksPerGroup : last/blocksPerGroup+1] {
		g := first/blocksPerGroup + i
		if top+float32(energy*groupRho.over(g*groupLen-centre)) < threshold {
			continue
		}
		from := max(first, g*blocksPerGroup)
		for j, top := range blockTop[from:min(last+1, (g+1)*blocksPerGroup)] {
			at := (from + j) * blockLen
			if c := (candidate{at: int32(at), top: top, rho: blockRho.over(at - centre)}); c.reaches(energy, threshold) {
				found = append(found, c)
			}
		}
	}
	k.candidates = found
}

// narrow keeps the candidates that remain at a lower energy.
func (k *worker) narrow(energy float32) {
	all, threshold, n := k.candidates, k.rule.Threshold, 0
	for _, c := range all {
		all[n] = c
		if c.reaches(energy, threshold) {
			n++
		}
	}
	k.candidates = all[:n]
}

// A cluster is candidates that follow each other without a break.
type cluster []candidate

func leadingCluster(all []candidate) cluster {
	n := 1
	for n < len(all) && all[n].at == all[n-1].at+blockLen {
		n++
	}
	return all[:n]
}

// within returns the indices in the window that the cluster covers, from lo up to hi.
func (c cluster) within(lo, hi int) (from, to int) {
	return max(int(c[0].at), lo), min(int(c[len(c)-1].at)+blockLen, hi)
}

// trim drops the blocks at each end that are no candidates at a lower energy.
func (c cluster) trim(energy, threshold float32) cluster {
	for len(c) > 0 && !c[0].reaches(energy, threshold) {
		c = c[1:]
	}
	for len(c) > 0 && !c[len(c)-1].reaches(energy, threshold) {
		c = c[:len(c)-1]
	}
	return c
}

package scan

// candidate is a block in which a salt might lift a sample to the threshold.
type candidate struct {
	at       int32   // index in the window of its first sample
	top, rho float32 // bounds on the stream and on ρ
	blended  bool    // the worker holds ρ over it, at the salt's phase
}

// search lists the blocks within reach of a salt at y[centre] in which the
// stream may be above the threshold, with the salt or without it.
func (k *worker) search(centre int, energy float32) {
	const perGroup = groupLen / blockLen
	found, threshold := k.candidates[:0], k.rule.Threshold
	blockTop, blockRho, groupRho := k.w.blockTop, k.form.blockRho, k.form.groupRho
	first, last := (centre-k.reach)/blockLen, (centre+k.reach)/blockLen
	for i, top := range k.w.groupTop[first/perGroup : last/perGroup+1] {
		g := first/perGroup + i
		if top+float32(energy*groupRho.over(g*groupLen-centre)) < threshold {
			continue
		}
		from := max(first, g*perGroup)
		for j, top := range blockTop[from:min(last+1, (g+1)*perGroup)] {
			at := (from + j) * blockLen
			if rho := blockRho.over(at - centre); top+float32(energy*rho) >= threshold {
				found = append(found, candidate{at: int32(at), top: top, rho: rho})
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
		if c.top+float32(energy*c.rho) >= threshold {
			n++
		}
	}
	k.candidates = all[:n]
}

// cluster is candidates that follow each other without a break.
type cluster struct {
	from, to       int     // indices in the window
	top, saltedTop float32 // the stream's maximum, and a bound on it with the salt
}

// leadingCluster joins the first candidates, as far as the scratch space allows.
func leadingCluster(all []candidate, energy float32) cluster {
	from := int(all[0].at)
	to, top, saltedTop := from, -always, -always
	for _, c := range all[:min(len(all), scratchLen/blockLen)] {
		if int(c.at) != to {
			break
		}
		to += blockLen
		// The built-in max is several times slower, for the sake of NaN.
		if c.top > top {
			top = c.top
		}
		if salted := c.top + float32(energy*c.rho); salted > saltedTop {
			saltedTop = salted
		}
	}
	return cluster{from, to, top, saltedTop}
}

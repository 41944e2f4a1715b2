package fft

// A Mixer adds up the correlations of several channels, each with its own kernel. It
// transforms each channel once, however many sums are taken, and each sum once.
// It serves one goroutine, but only reads the Correlators that it is given.
type Mixer struct {
	space             *Correlator
	channels, samples int
	read              reader
	spectra           [][]float32 // of the channels, unless there is only one
	terms             []term
}

// NewMixer returns a Mixer for kernels as long as that of c.
func NewMixer(c *Correlator) *Mixer { return &Mixer{space: c.Clone()} }

// Load takes so many samples of each channel. read fills dst with those from an index on, in
// no fixed order. It may be called until the last Sum, and by the end of the first it has
// been asked for every sample, unless that Sum leaves all channels out.
func (m *Mixer) Load(channels, samples int, read func(dst []float32, channel, at int)) {
	if m.channels, m.samples, m.read = channels, samples, read; channels == 1 {
		return // it is faster to go down and up in one walk
	}
	c, p := m.space, m.space.plan
	for i := range channels {
		if i == len(m.spectra) {
			m.spectra = append(m.spectra, aligned(len(c.work)))
		}
		c.enter(m.spectra[i], i, samples, read)
		p.walk(m.spectra[i], true, nil, func(leaf *float32, _, count int, twiddles *complex64) {
			p.set.splitLeaves(leaf, count, twiddles, &p.laneTwiddles[0])
		})
	}
}

// Sum sets dst to the sum of what each channel's kernel would give by Apply, whose
// rules hold. A nil kernel leaves its channel out.
func (m *Mixer) Sum(dst []float32, kernels []*Correlator) {
	c, p := m.space, m.space.plan
	m.terms = m.terms[:0]
	c.checkLengths(dst, m.samples)
	for i := range m.channels {
		switch kernel := kernels[i]; {
		case kernel == nil:
		case kernel.taps != c.taps:
			panic("fft: the kernels differ in length")
		case m.channels == 1:
			c.apply(kernel.plan, dst, m.samples, m.read)
			return
		default:
			m.terms = append(m.terms, term{&m.spectra[i][0], &kernel.plan.spectrum[0]})
		}
	}
	if len(m.terms) == 0 {
		clear(dst)
		return
	}
	rest := c.cutOutput(dst)
	p.walk(c.work, false, &c.out, func(leaf *float32, at, count int, twiddles *complex64) {
		p.set.joinLeaves(leaf, m.terms, at, count, twiddles, &p.laneTwiddles[0])
	})
	copy(rest, c.partial)
}

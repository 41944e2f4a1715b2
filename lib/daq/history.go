package daq

import "brine/lib/store"

const detectorSetting = "detector_channel"

// Settings are those that Prepare resolved, for the import's step in a file's history.
func (s *Stream) Settings(o Options) map[string]any {
	settings := map[string]any{"format": s.Format, "sample_rate_hz": s.SampleRateHz, "join": o.Join}
	if s.Format == FormatBin {
		settings["dtype"], settings["big_endian"] = o.DType, o.BigEndian
		settings["header_bytes"], settings["channels"] = o.HeaderBytes, max(o.Interleaved, 1)
	}
	if o.RecordSamples > 0 {
		settings["record_samples"], settings["record_header_bytes"] = o.RecordSamples, o.RecordHeaderBytes
	}
	if s.detector != "" {
		settings[detectorSetting] = s.detector
	}
	return settings
}

// DetectorChannel is the channel of the raw files that a stream was imported
// from, as in LJH.Channel. It is empty if they did not say.
func DetectorChannel(h *store.Header) string {
	if len(h.History) == 0 {
		return ""
	}
	channel, _ := h.History[0].Settings[detectorSetting].(string)
	return channel
}

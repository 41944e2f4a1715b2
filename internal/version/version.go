// Package version holds the release number that all tools report and record.
package version

// Number is the release that this source belongs to.
const Number = "0.2.0"

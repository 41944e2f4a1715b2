// Package si holds the conversions between units that several packages need.
package si

// SecondsPerDay turns rates per kg·day into Hz.
const SecondsPerDay = 86400

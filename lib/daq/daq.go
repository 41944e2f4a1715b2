// Package daq reads the raw files of other people's data acquisition systems.
package daq

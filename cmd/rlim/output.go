package main

import (
	"brine/lib/cli"
	"brine/lib/store"
)

func reportFlags() []cli.Flag { return cli.OutputFlags() }

func checkReportFlags(c *cli.Context) error { return c.Err() }

func report(c *cli.Context, l *store.Limits) error {
	out, err := c.Output()
	if err != nil {
		return err
	}
	for _, warning := range l.Warnings {
		c.Warnf("%s", warning)
	}
	return l.Write(out)
}

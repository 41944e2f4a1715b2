// Command traces makes streams: from the files of a DAQ, or from a model.
package main

import "brine/lib/cli"

func main() { cli.Main(command()) }

func command() *cli.Command {
	return &cli.Command{
		Name:    "traces",
		Summary: "make a raw stream from DAQ files or from a model",
		Subcommands: []*cli.Command{
			importCommand(),
			simCommand(),
			vetoesCommand(),
		},
	}
}

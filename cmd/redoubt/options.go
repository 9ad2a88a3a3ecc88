package main

import (
	"io"
	"log/slog"

	"github.com/spf13/pflag"

	"redoubt/node"
)

// serverOptions are the options that serve takes for itself and dev passes on to its servers.
type serverOptions struct {
	config    node.Config
	secret    secretSource
	logLevel  slog.Level
	logFormat formatValue
	flags     *pflag.FlagSet
}

func newServerOptions() *serverOptions {
	o := &serverOptions{config: node.DefaultConfig(), logFormat: "text", flags: pflag.NewFlagSet("server", pflag.ContinueOnError)}
	o.config.Version, o.config.Variables = version, map[string]string{}
	addVariableFlags(o.flags, o.config.Variables)
	o.flags.Var((*sizeValue)(&o.config.PoolBytes), "innodb-buffer-pool-size",
		"memory for cached pages")
	o.flags.Var((*sizeValue)(&o.config.RedoCapacity), "innodb-redo-log-capacity",
		"redo that may gather between checkpoints")
	o.flags.StringVar(&o.config.RedoArchive, "redo-archive", "",
		"folder to which committed redo is copied, for restore --until")
	o.flags.IntVar(&o.config.FlushMode, "innodb-flush-log-at-trx-commit", o.config.FlushMode,
		"a commit waits until a majority has synced it (1), has written it (2), or not at all (0)")
	o.flags.VarPF((*switchValue)(&o.config.UnsafeForBinlog), "innodb-locks-unsafe-for-binlog", "",
		"take no gap locks, except in unique and foreign-key checks").NoOptDefVal = "true"
	o.flags.DurationVar(&o.config.ElectionTimeout, "election-timeout", o.config.ElectionTimeout,
		"how long a leader may be silent before it is replaced")
	o.flags.Uint16Var((*uint16)(&o.config.MaxFormatLevel), "max-format-level", uint16(o.config.MaxFormatLevel),
		"keep the cluster from rising above this format level, so that an upgrade can be taken back")
	o.flags.Var((*levelValue)(&o.logLevel), "log-level", "least severity to log: debug, info, warn or error")
	o.flags.Var(&o.logFormat, "log-format", "form of the log on standard error: text or json")
	o.secret.addFlag(o.flags)
	addAccessFlags(o.flags, &o.config.Security)
	return o
}

// complete returns the configuration with its secrets read, and a logger that writes to log.
func (o *serverOptions) complete(log io.Writer) (config node.Config, err error) {
	config = o.config
	if config.Secret, err = o.secret.read(); err != nil {
		return config, err
	}
	options := &slog.HandlerOptions{Level: o.logLevel}
	config.Logger = slog.New(slog.NewTextHandler(log, options))
	if o.logFormat == "json" {
		config.Logger = slog.New(slog.NewJSONHandler(log, options))
	}
	return config, nil
}

// given returns the options that were set, as arguments for another process.
func (o *serverOptions) given() []string {
	var args []string
	o.flags.VisitAll(func(flag *pflag.Flag) {
		if flag.Changed {
			args = append(args, "--"+flag.Name+"="+flag.Value.String())
		}
	})
	return args
}

package main

import (
	"slices"
	"strings"
	"testing"
)

func TestSizesTakeMySQLsSuffixes(t *testing.T) {
	for text, want := range map[string]int64{
		"0": 0, "1000": 1000, "5k": 5 << 10, "128M": 128 << 20, "1g": 1 << 30, "1536M": 1536 << 20, "2T": 2 << 40, "7E": 7 << 60,
	} {
		var size, again sizeValue
		if err := size.Set(text); err != nil || int64(size) != want {
			t.Errorf("%s is %d (%v), want %d", text, size, err, want)
		}
		if err := again.Set(size.String()); err != nil || again != size {
			t.Errorf("%s is shown as %s, which is %d (%v)", text, size.String(), again, err)
		}
	}
	for _, text := range []string{"", "M", "-1", "-1M", "1.5G", "1GB", "1 G", "8E", "9223372036854775808", "1\xff"} {
		var size sizeValue
		if size.Set(text) == nil {
			t.Errorf("%q was taken as %d", text, size)
		}
	}
}

func TestOnlyTheGivenOptionsArePassedOn(t *testing.T) {
	options := newServerOptions()
	args := "--innodb-locks-unsafe-for-binlog --innodb-buffer-pool-size 1024m --innodb-flush-log-at-trx-commit=0"
	if err := options.flags.Parse(strings.Fields(args)); err != nil {
		t.Fatal(err)
	}
	want := []string{"--innodb-buffer-pool-size=1G", "--innodb-flush-log-at-trx-commit=0", "--innodb-locks-unsafe-for-binlog=true"}
	if got := options.given(); !slices.Equal(got, want) {
		t.Errorf("got %v, want %v", got, want)
	}
}

func TestVersionPrintsWhatTheLinkerSet(t *testing.T) {
	var stdout, stderr strings.Builder
	if status := run(t.Context(), []string{"version"}, &stdout, &stderr); status != 0 || !strings.HasPrefix(stdout.String(), "redoubt "+version+" (") {
		t.Errorf("status %d, output %q and %q", status, stdout.String(), stderr.String())
	}
}

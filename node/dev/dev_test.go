package dev

import (
	"errors"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
)

func TestEachNodeIsToldItsPlaceAndItsPeers(t *testing.T) {
	layout, err := NewLayout("d", 4306, 3)
	if err != nil {
		t.Fatal(err)
	}
	want := "serve --dir=d/n2 --name=n2 --host=127.0.0.1 --port=4316 --bootstrap-expect=3 --http-without-login --join=127.0.0.1:4309,127.0.0.1:4329 --more"
	if got := layout.ServeArgs(layout[1], []string{"--more"}); !slices.Equal(got, strings.Fields(want)) {
		t.Errorf("got %v, want %s", got, want)
	}
}

func TestTheLastNodesLastPortMustExist(t *testing.T) {
	if _, err := NewLayout("d", 65511, 3); err != nil {
		t.Error(err)
	}
	if _, err := NewLayout("d", 65512, 3); err == nil {
		t.Error("a layout with port 65536 was accepted")
	}
}

// freeLayout is one node, on the first ports from 19000 that are free.
func freeLayout(t *testing.T) Layout {
	dir := t.TempDir()
	for port := 19000; port < 20000; port += portStride {
		if layout, err := NewLayout(dir, port, 1); err == nil && layout.CheckPorts(t.Context()) == nil {
			return layout
		}
	}
	t.Fatal("no port is free")
	return nil
}

func TestAServerThatCannotStartEndsTheRunWithItsLastWords(t *testing.T) {
	program := filepath.Join(t.TempDir(), "server")
	if err := os.WriteFile(program, []byte("#!/bin/sh\necho starting\necho the disk is full >&2\nexit 1\n"), 0o700); err != nil {
		t.Fatal(err)
	}
	layout := freeLayout(t)
	err := Run(t.Context(), Config{Program: program, Layout: layout, CheckFolder: func(string) error { return nil }})
	if err == nil || !strings.HasPrefix(err.Error(), "n1 could not start: the disk is full") {
		t.Errorf("got %v", err)
	}
	if _, err := os.Stat(layout[0].PIDPath()); !errors.Is(err, os.ErrNotExist) {
		t.Errorf("the pid file is left: %v", err)
	}
}

func TestAFolderStaysTakenWhileItsNodesAreDown(t *testing.T) {
	layout := freeLayout(t)
	folder, err := layout.claim()
	if err != nil {
		t.Fatal(err)
	}
	defer folder.Close()
	err = Run(t.Context(), Config{Layout: layout, CheckFolder: func(string) error { return nil }})
	if err == nil || !strings.Contains(err.Error(), "in use by another process") {
		t.Errorf("got %v", err)
	}
}

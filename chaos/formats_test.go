package chaos

import (
	"archive/zip"
	"errors"
	"flag"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"redoubt/chaos/client"
	"redoubt/node/probe"
)

// formatsDir has a folder for each release, with what that release wrote. None may ever change.
const formatsDir = "testdata/formats"

var keepFormats = flag.String("keep-formats", "", "write this build's data folder, backup and archive to a folder of this name in "+formatsDir)

// interview returns a line for each question: itself, a tab, and its rows or error.
func interview(s session, questions []string) string {
	var lines strings.Builder
	s.run("BEGIN")
	for _, question := range questions {
		result, err := s.query(question)
		if err != nil {
			fmt.Fprintf(&lines, "%s\terror %d\n", question, client.ErrorNumber(err))
		} else {
			fmt.Fprintf(&lines, "%s\t%v\n", question, result.Rows)
		}
	}
	s.run("ROLLBACK")
	return lines.String()
}

func unpack(t *testing.T, file, dir string) {
	packed, err := zip.OpenReader(file)
	must(t, err)
	must(t, errors.Join(os.CopyFS(dir, packed), packed.Close()))
}

func TestWhatEarlierReleasesWroteStillOpens(t *testing.T) {
	t.Parallel()
	if *keepFormats != "" {
		writeFormats(t, filepath.Join(formatsDir, *keepFormats))
	}
	releases, err := filepath.Glob(filepath.Join(formatsDir, "*"))
	if err != nil || len(releases) == 0 {
		t.Fatalf("%s holds no release: %v", formatsDir, err)
	}
	for _, release := range releases {
		restored, replayed, unpacked, archive := t.TempDir(), t.TempDir(), t.TempDir(), t.TempDir()
		backup := filepath.Join(release, "backup")
		unpack(t, filepath.Join(release, "folder.zip"), filepath.Join(unpacked, "n1"))
		unpack(t, filepath.Join(release, "archive.zip"), archive)
		operate(t, nil, "restore", "--dir", filepath.Join(restored, "n1"), backup)
		operate(t, nil, "restore", "--dir", filepath.Join(replayed, "n1"), "--until", "now", "--archive", archive, backup)

		answers, err := os.ReadFile(filepath.Join(release, "answers.tsv"))
		must(t, err)
		var questions []string
		for line := range strings.Lines(string(answers)) {
			questions = append(questions, strings.Split(line, "\t")[0])
		}
		for dir, later := range map[string]string{restored: "", replayed: "(later)", unpacked: "(later)"} {
			c := resume(t, dir, 1)
			s := c.writer(c.leader())
			s.expect("SHOW TABLES LIKE 'later'", later)
			if dir == unpacked {
				s.expect("SELECT id FROM later", "(1)")
			}
			if got := interview(s, questions); got != string(answers) {
				t.Errorf("%s answers\n%s\nwant\n%s", release, got, answers)
			}
			operate(t, nil, "verify", "--addr", c.leader().Address(probe.GRPC))
			c.Kill()
		}
	}
}

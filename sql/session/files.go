package session

import (
	"cmp"
	"errors"
	"io"
	"os"
	"path/filepath"

	"redoubt/sql/account"
	"redoubt/sql/sqlerr"
)

// InFileFolder checks the FILE privilege, and calls use with the folder that secure_file_priv
// names and a path within it. Neither ".." nor a symbolic link can lead out of an os.Root.
func (s *Session) InFileFolder(path string, use func(folder *os.Root, name string) error) error {
	if err := s.RequireFreshness(Latest); err != nil {
		return err
	}
	if err := s.Require(account.Definer{}, account.Object{}, account.File); err != nil {
		return err
	}
	allowed := s.Globals().FileFolder
	if !filepath.IsAbs(allowed) || allowed == os.DevNull {
		return sqlerr.New(sqlerr.OptionPreventsStatement,
			"SQL cannot read or write the server's files, because --secure-file-priv names no folder; use LOAD DATA LOCAL, or the client's own output")
	}
	name := path
	if filepath.IsAbs(path) {
		name, _ = filepath.Rel(allowed, path) // both are absolute
	}
	if !filepath.IsLocal(name) {
		return sqlerr.New(sqlerr.OptionPreventsStatement, "The file '%.200s' is outside the folder that --secure-file-priv names", path)
	}
	folder, err := os.OpenRoot(allowed)
	if err != nil {
		return sqlerr.New(sqlerr.FileNotFound, "The folder that --secure-file-priv names cannot be used: %v", err)
	}
	return cmp.Or(use(folder, name), folder.Close())
}

// OpenServerFile opens a regular file of that folder for reading.
func (s *Session) OpenServerFile(path string) (file *os.File, err error) {
	err = s.InFileFolder(path, func(folder *os.Root, name string) error {
		info, err := folder.Stat(name)
		if err == nil && !info.Mode().IsRegular() {
			err = errors.New("it is not a regular file")
		}
		if err == nil {
			file, err = folder.Open(name)
		}
		if err != nil {
			return sqlerr.New(sqlerr.FileNotFound, "File '%.200s' not found (%v)", path, err)
		}
		return nil
	})
	return file, err
}

// OpenClientFile asks the client for the file of LOAD DATA LOCAL.
func (s *Session) OpenClientFile(name string) (io.ReadCloser, error) {
	if !s.Globals().LocalInfile || s.client.OpenFile == nil {
		return nil, sqlerr.New(sqlerr.LocalFilesDisabled, "Loading local data is disabled; this must be enabled on both the client and server sides")
	}
	return s.client.OpenFile(name)
}

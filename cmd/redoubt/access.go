package main

import (
	"errors"
	"os"
	"strings"

	"github.com/spf13/pflag"

	"redoubt/sql/server"
)

// rootPasswordVariable has no option, so that the password is never in a list of processes.
const rootPasswordVariable = "REDOUBT_ROOT_PASSWORD"

// A passwordFile is an option that names a file, and yields the password in it.
type passwordFile struct {
	path     string
	password *string
}

func readPassword(path string) (string, error) {
	content, err := os.ReadFile(path)
	if err != nil {
		return "", err
	}
	const byteOrderMark = "\uFEFF"
	password := strings.TrimRight(strings.TrimPrefix(string(content), byteOrderMark), "\r\n")
	if password == "" || strings.ContainsAny(password, "\r\n\x00") {
		return "", errors.New("the file must hold the password as its only line, in UTF-8")
	}
	return password, nil
}

func (f *passwordFile) Set(path string) (err error) {
	f.path = path
	*f.password, err = readPassword(path)
	return err
}

func (f *passwordFile) String() string { return f.path }

func (*passwordFile) Type() string { return "file" }

// addAccessFlags adds the options that write to security, and takes root's password from the environment.
func addAccessFlags(flags *pflag.FlagSet, security *server.Security) {
	security.RootPassword = os.Getenv(rootPasswordVariable)
	flags.Var(&passwordFile{password: &security.RootPassword}, "root-password-file", "holds the password that root gets while it has none; or set "+rootPasswordVariable)
	flags.StringVar(&security.CertificateFile, "ssl-cert", "", "PEM `file` of the certificate that clients see (default: a self-signed one)")
	flags.StringVar(&security.KeyFile, "ssl-key", "", "PEM `file` of that certificate's key")
	flags.StringVar(&security.FileFolder, "secure-file-priv", "", "the one `folder` whose files SQL may read and write (default: none)")
}

package session

import (
	"strings"

	"redoubt/sql/account"
	"redoubt/sql/catalog"
	"redoubt/sql/sqlerr"
	"redoubt/sql/sysvar"
	"redoubt/sql/types"
)

// Each of these names a table as database/table, or is NULL.
var (
	userStopWords   = sysvar.Named("innodb_ft_user_stopword_table")
	serverStopWords = sysvar.Named("innodb_ft_server_stopword_table")
)

// StopWordTable returns the table whose first column has the stop words for a new FULLTEXT index, or nil.
func (s *Session) StopWordTable() (*catalog.Table, error) {
	if name := s.settings.stopWordTable; name != "" {
		return s.stopWordTable(userStopWords, name)
	}
	return s.stopWordTable(serverStopWords, s.Variable(serverStopWords, true).Text())
}

// checkStopWordTable refuses a table that the session may not read, since searches would show its words.
func (s *Session) checkStopWordTable(a Assignment) error {
	if a.Value.Size() == 0 {
		return nil
	}
	database, name, _ := strings.Cut(a.Value.Text(), "/")
	if err := s.Require(account.Definer{}, account.Table(database, name), account.Select); err != nil {
		return err
	}
	_, err := s.stopWordTable(a.ID, a.Value.Text())
	return err
}

func (s *Session) stopWordTable(variable sysvar.ID, value string) (*catalog.Table, error) {
	if value == "" {
		return nil, nil
	}
	snapshot, err := s.Catalog()
	if err != nil {
		return nil, err
	}
	database, name, _ := strings.Cut(value, "/")
	t := snapshot.Table(database, name)
	if t == nil || !strings.EqualFold(t.Columns[0].Name, "value") || t.Columns[0].Type.Base != types.Varchar {
		return nil, sqlerr.New(sqlerr.WrongValueForVariable,
			"Variable '%s' can't be set to the value of '%s'; it must be database/table, of a table whose first column is a VARCHAR named value",
			variable.Variable().Name, value)
	}
	return t, nil
}

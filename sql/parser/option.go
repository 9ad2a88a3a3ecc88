package parser

import (
	"strconv"
	"strings"

	"redoubt/sql/ast"
	"redoubt/sql/sqlerr"
	"redoubt/sql/token"
)

// numericOptions are the table options whose value is a number, or for some DEFAULT.
var numericOptions = strings.Fields(`AUTO_INCREMENT AVG_ROW_LENGTH CHECKSUM TABLE_CHECKSUM DELAY_KEY_WRITE KEY_BLOCK_SIZE MAX_ROWS MIN_ROWS
	PACK_KEYS STATS_AUTO_RECALC STATS_PERSISTENT STATS_SAMPLE_PAGES`)

// otherOptions are the rest of MySQL's table options, and those that the dumps of other servers have.
var otherOptions = strings.Fields(`AUTOEXTEND_SIZE COMMENT COMPRESSION CONNECTION ENCRYPTION ENGINE ENGINE_ATTRIBUTE INSERT_METHOD PASSWORD
	ROW_FORMAT SECONDARY_ENGINE SECONDARY_ENGINE_ATTRIBUTE STORAGE TABLESPACE
	ENCRYPTED ENCRYPTION_KEY_ID IETF_QUOTES PAGE_CHECKSUM PAGE_COMPRESSED PAGE_COMPRESSION_LEVEL SEQUENCE TRANSACTIONAL
	TARGET_ROW_SIZE TOAST_TUPLE_TARGET`)

// option reads the value of an option whose name has been read.
func (p *parser) option(name string) ast.Option {
	p.skip("=")
	switch p.token.Kind {
	case token.String:
		return ast.Option{Name: name, Value: p.string()}
	case token.Word, token.Name, token.Integer:
		if p.accept("DEFAULT") {
			return ast.Option{Name: name, Value: "DEFAULT"}
		}
		p.require(name != "COMMENT")
		return ast.Option{Name: name, Value: p.advance().Name()}
	default:
		panic(p.unexpected(p.token))
	}
}

func (p *parser) numericOption(name string) ast.Option {
	p.skip("=")
	if (name == "PACK_KEYS" || strings.HasPrefix(name, "STATS_")) && p.accept("DEFAULT") {
		return ast.Option{Name: name, Value: "DEFAULT"}
	}
	if p.token.Kind == token.Decimal {
		return ast.Option{Name: name, Value: strconv.Itoa(p.size())}
	}
	return ast.Option{Name: name, Value: strconv.FormatUint(p.unsigned(64), 10)}
}

// charsetOption reads [DEFAULT] CHARACTER SET or COLLATE, if one comes next.
func (p *parser) charsetOption() (option ast.Option, ok bool) {
	stated := p.accept("DEFAULT")
	switch {
	case p.acceptCharset():
		option.Name = "CHARSET"
	case p.accept("COLLATE"):
		option.Name = "COLLATE"
	default:
		p.require(!stated || p.at("ENCRYPTION"))
		return option, false
	}
	p.skip("=")
	if option.Value = "default"; !p.accept("DEFAULT") {
		option.Value = p.charsetName()
	}
	return option, true
}

func (p *parser) databaseOptions() (options []ast.Option) {
	for {
		option, ok := p.charsetOption()
		if !ok {
			name := p.acceptPhrase("ENCRYPTION", "COMMENT", "READ ONLY")
			if name == "" {
				return options
			}
			option = p.option(name)
		}
		options = append(options, option)
	}
}

// tableOptions reads as many options as come next. In ALTER TABLE a comma ends them.
func (p *parser) tableOptions(commas bool) (options []ast.Option) {
	for afterComma := false; ; afterComma = commas && p.accept(",") {
		option, ok := p.tableOption()
		if !ok {
			p.require(!afterComma)
			return options
		}
		options = append(options, option)
	}
}

func (p *parser) tableOption() (ast.Option, bool) {
	if option, ok := p.charsetOption(); ok {
		return option, true
	}
	if refused := p.acceptPhrase("UNION", "WITH SYSTEM VERSIONING", "START TRANSACTION"); refused != "" {
		panic(unsupported("the table option " + refused))
	}
	if p.token.Kind == token.Name && p.followedBy("=") {
		// MariaDB's dumps quote the options that an engine defines.
		p.key = strings.ToUpper(p.token.Name())
	}
	if name := p.acceptAny(numericOptions...); name != "" {
		return p.numericOption(name), true
	}
	if name := p.acceptAny(otherOptions...); name != "" {
		return p.option(name), true
	}
	if name := p.acceptPhrase("DATA DIRECTORY", "INDEX DIRECTORY"); name != "" {
		return p.option(name), true
	}
	return ast.Option{}, false
}

func (p *parser) indexOptions(index *ast.IndexDefinition) {
	for {
		switch name := p.acceptPhrase("USING", "TYPE", "COMMENT", "VISIBLE", "INVISIBLE", "WITH PARSER",
			"KEY_BLOCK_SIZE", "ENGINE_ATTRIBUTE", "SECONDARY_ENGINE_ATTRIBUTE"); name {
		case "":
			return
		case "USING", "TYPE":
			index.Options = append(index.Options, ast.Option{Name: "USING", Value: p.expectAny("BTREE", "HASH", "RTREE")})
		case "COMMENT":
			index.Comment = p.string()
		case "VISIBLE", "INVISIBLE":
			index.Invisible = name == "INVISIBLE"
		default:
			index.Options = append(index.Options, p.option(name))
		}
	}
}

// prefixLength reads the length that may follow a column of an index, or returns zero.
func (p *parser) prefixLength(column string) int {
	if !p.accept("(") {
		return 0
	}
	length := int(p.unsigned(31))
	p.expect(")")
	if length == 0 {
		p.fail(sqlerr.KeyPartZero, "Key part '%s' length cannot be 0", column)
	}
	return length
}

func (p *parser) wrongIndexName() { p.fail(sqlerr.WrongIndexName, "Incorrect index name ''") }

// algorithmAndLock reads as many ALGORITHM and LOCK clauses as come next.
func (p *parser) algorithmAndLock(s *ast.AlterTable) {
	for {
		switch {
		case p.accept("ALGORITHM"):
			s.Algorithm = p.alterChoice(sqlerr.UnknownAlgorithm, "ALGORITHM", "INSTANT", "INPLACE", "COPY")
		case p.accept("LOCK"):
			s.Lock = p.alterChoice(sqlerr.UnknownLockType, "LOCK type", "NONE", "SHARED", "EXCLUSIVE")
		default:
			return
		}
	}
}

func (p *parser) alterChoice(unknown sqlerr.Code, what string, choices ...string) string {
	p.skip("=")
	if p.accept("DEFAULT") {
		return ""
	}
	choice := p.acceptAny(choices...)
	if choice == "" {
		p.fail(unknown, "Unknown %s '%s'", what, p.name())
	}
	return choice
}

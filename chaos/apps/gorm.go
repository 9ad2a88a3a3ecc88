package apps

import (
	"context"
	"errors"
	"strings"
	"time"

	"gorm.io/driver/mysql"
	"gorm.io/gorm"
	"gorm.io/gorm/clause"
	"gorm.io/gorm/logger"
)

// Team, Player and Skill are GORM's models, which it needs exported.
type (
	Team struct {
		gorm.Model
		Name    string   `gorm:"size:40;uniqueIndex;not null"`
		Players []Player `gorm:"constraint:OnDelete:CASCADE"`
	}
	Player struct {
		ID     uint
		TeamID uint
		Name   string  `gorm:"size:40;index;default:nobody;comment:on the shirt"`
		Goals  int     `gorm:"check:goals >= 0"`
		Wage   float64 `gorm:"type:decimal(8,2)"`
		Fit    bool    `gorm:"default:true"`
		Born   *time.Time
		Skills []Skill `gorm:"many2many:player_skills;constraint:OnDelete:CASCADE"`
	}
	Skill struct {
		ID   uint
		Name string `gorm:"size:20"`
	}
)

// statementLog counts the definitions that GORM sends.
type statementLog struct {
	logger.Interface
	definitions []string
}

func (l *statementLog) Trace(_ context.Context, _ time.Time, statement func() (string, int64), _ error) {
	if text, _ := statement(); strings.HasPrefix(text, "ALTER") || strings.HasPrefix(text, "CREATE") {
		l.definitions = append(l.definitions, text)
	}
}

// gormModels migrates, and uses associations, upserts, nested transactions and locking reads.
func gormModels(ctx context.Context, p place) (string, error) {
	log := &statementLog{Interface: logger.Discard}
	db, err := gorm.Open(mysql.Open(p.dsn("")), &gorm.Config{Logger: log})
	if err != nil {
		return "", err
	}
	pool, err := db.DB()
	if err != nil {
		return "", err
	}
	defer pool.Close()
	db = db.WithContext(ctx)
	if err := db.AutoMigrate(&Team{}, &Player{}, &Skill{}); err != nil {
		return "", err
	}
	var t transcript
	log.definitions = nil
	err = db.AutoMigrate(&Team{}, &Player{}, &Skill{})
	t.note("a second migration", err, log.definitions)
	t.useModels(db)
	m := db.Migrator()
	t.note("rename an index", m.RenameIndex(&Player{}, "idx_players_name", "by_name"), m.HasIndex(&Player{}, "by_name"))
	t.note("drop a column", m.DropColumn(&Player{}, "Born"), m.HasColumn(&Player{}, "Born"), m.HasConstraint(&Team{}, "Players"))
	t.note("drop the tables", m.DropTable("player_skills", &Team{}, &Player{}, &Skill{}), m.HasTable(&Team{}))
	return t.String(), nil
}

func (t *transcript) useModels(db *gorm.DB) {
	team := Team{Name: "Rovers", Players: []Player{
		{Name: "Zoë", Goals: 3, Wage: 10.25, Born: new(time.Date(2000, 1, 2, 0, 0, 0, 0, time.UTC)), Skills: []Skill{{Name: "pace"}, {Name: "aim"}}}, {Goals: 1},
	}}
	t.note("create", db.Create(&team).Error, team.ID, team.Players[1].ID)
	var found Team
	t.note("preload", db.Preload("Players.Skills").First(&found, "name = ?", "rovers").Error, found.Players, time.Since(found.CreatedAt) < time.Hour)
	updated := db.Model(&Player{}).Where("goals > ?", 0).Update("goals", gorm.Expr("goals + ?", 1))
	t.note("update", updated.Error, updated.RowsAffected)
	skills := []Skill{{ID: 1, Name: "speed"}, {ID: 7, Name: "grit"}}
	upserted := errors.Join(db.Clauses(clause.OnConflict{UpdateAll: true}).Create(&skills).Error, db.Order("id").Find(&skills).Error)
	t.note("upsert", upserted, skills)
	var totals []struct{ Goals, Wage string }
	err := db.Model(&Player{}).Select("SUM(goals) AS goals, AVG(wage) AS wage").Joins("JOIN teams ON teams.id = team_id").Group("teams.name").Having("COUNT(*) > ?", 1).Scan(&totals).Error
	t.note("group", err, totals)
	t.note("transaction", db.Transaction(func(tx *gorm.DB) error {
		t.note("duplicate", tx.Transaction(func(inner *gorm.DB) error {
			return errors.Join(inner.Delete(&Player{}, 2).Error, inner.Create(&Team{Name: "ROVERS"}).Error)
		}))
		return tx.Clauses(clause.Locking{Strength: "UPDATE"}).First(&Player{}, 2).Error
	}))
	t.note("soft delete", db.Delete(&team).Error, db.First(&Team{}).Error)
	t.note("cascade", db.Unscoped().Delete(&team).Error, db.First(&Player{}).Error)
}

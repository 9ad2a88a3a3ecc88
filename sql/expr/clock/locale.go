package clock

import (
	"strings"

	"redoubt/sql/expr"
)

// A locale has the names of the months from January, and of the days from Monday.
type locale struct{ months, shortMonths, days, shortDays []string }

// longestName bounds the characters of a name.
const longestName = 13

// newLocale takes lists with commas. Where that of short names is empty, they are the first three letters.
func newLocale(months, shortMonths, days, shortDays string) *locale {
	l := &locale{months: strings.Split(months, ","), days: strings.Split(days, ",")}
	l.shortMonths, l.shortDays = shortNames(shortMonths, l.months), shortNames(shortDays, l.days)
	return l
}

func shortNames(list string, names []string) []string {
	if list != "" {
		return strings.Split(list, ",")
	}
	short := make([]string, len(names))
	for i, name := range names {
		letters := []rune(name)
		short[i] = string(letters[:min(len(letters), 3)])
	}
	return short
}

var english = newLocale("January,February,March,April,May,June,July,August,September,October,November,December", "",
	"Monday,Tuesday,Wednesday,Thursday,Friday,Saturday,Sunday", "")

// locales are found by their whole name, such as pt_BR, or else by their language.
var locales = map[string]*locale{
	"en": english,
	"da": newLocale("januar,februar,marts,april,maj,juni,juli,august,september,oktober,november,december", "",
		"mandag,tirsdag,onsdag,torsdag,fredag,lørdag,søndag", ""),
	"de": newLocale("Januar,Februar,März,April,Mai,Juni,Juli,August,September,Oktober,November,Dezember", "",
		"Montag,Dienstag,Mittwoch,Donnerstag,Freitag,Samstag,Sonntag", "Mo,Di,Mi,Do,Fr,Sa,So"),
	"de_AT": newLocale("Jänner,Februar,März,April,Mai,Juni,Juli,August,September,Oktober,November,Dezember", "",
		"Montag,Dienstag,Mittwoch,Donnerstag,Freitag,Samstag,Sonntag", ""),
	"es": newLocale("enero,febrero,marzo,abril,mayo,junio,julio,agosto,septiembre,octubre,noviembre,diciembre", "",
		"lunes,martes,miércoles,jueves,viernes,sábado,domingo", ""),
	"fr": newLocale("janvier,février,mars,avril,mai,juin,juillet,août,septembre,octobre,novembre,décembre",
		"jan,fév,mar,avr,mai,jun,jui,aoû,sep,oct,nov,déc", "lundi,mardi,mercredi,jeudi,vendredi,samedi,dimanche", ""),
	"id": newLocale("Januari,Februari,Maret,April,Mei,Juni,Juli,Agustus,September,Oktober,November,Desember", "",
		"Senin,Selasa,Rabu,Kamis,Jumat,Sabtu,Minggu", ""),
	"it": newLocale("gennaio,febbraio,marzo,aprile,maggio,giugno,luglio,agosto,settembre,ottobre,novembre,dicembre", "",
		"lunedì,martedì,mercoledì,giovedì,venerdì,sabato,domenica", ""),
	"ja": newLocale("1月,2月,3月,4月,5月,6月,7月,8月,9月,10月,11月,12月", " 1月, 2月, 3月, 4月, 5月, 6月, 7月, 8月, 9月,10月,11月,12月",
		"月曜日,火曜日,水曜日,木曜日,金曜日,土曜日,日曜日", "月,火,水,木,金,土,日"),
	"nb": newLocale("januar,februar,mars,april,mai,juni,juli,august,september,oktober,november,desember", "",
		"mandag,tirsdag,onsdag,torsdag,fredag,lørdag,søndag", ""),
	"nl": newLocale("januari,februari,maart,april,mei,juni,juli,augustus,september,oktober,november,december",
		"jan,feb,mrt,apr,mei,jun,jul,aug,sep,okt,nov,dec", "maandag,dinsdag,woensdag,donderdag,vrijdag,zaterdag,zondag", "ma,di,wo,do,vr,za,zo"),
	"pl": newLocale("styczeń,luty,marzec,kwiecień,maj,czerwiec,lipiec,sierpień,wrzesień,październik,listopad,grudzień", "",
		"poniedziałek,wtorek,środa,czwartek,piątek,sobota,niedziela", ""),
	"pt_BR": newLocale("janeiro,fevereiro,março,abril,maio,junho,julho,agosto,setembro,outubro,novembro,dezembro",
		"Jan,Fev,Mar,Abr,Mai,Jun,Jul,Ago,Set,Out,Nov,Dez", "segunda,terça,quarta,quinta,sexta,sábado,domingo", "Seg,Ter,Qua,Qui,Sex,Sáb,Dom"),
	"pt": newLocale("Janeiro,Fevereiro,Março,Abril,Maio,Junho,Julho,Agosto,Setembro,Outubro,Novembro,Dezembro", "",
		"Segunda,Terça,Quarta,Quinta,Sexta,Sábado,Domingo", ""),
	"ru": newLocale("Января,Февраля,Марта,Апреля,Мая,Июня,Июля,Августа,Сентября,Октября,Ноября,Декабря",
		"Янв,Фев,Мар,Апр,Май,Июн,Июл,Авг,Сен,Окт,Ноя,Дек", "Понедельник,Вторник,Среда,Четверг,Пятница,Суббота,Воскресенье", "Пнд,Втр,Срд,Чтв,Птн,Сбт,Вск"),
	"sv": newLocale("januari,februari,mars,april,maj,juni,juli,augusti,september,oktober,november,december", "",
		"måndag,tisdag,onsdag,torsdag,fredag,lördag,söndag", ""),
	"tr": newLocale("Ocak,Şubat,Mart,Nisan,Mayıs,Haziran,Temmuz,Ağustos,Eylül,Ekim,Kasım,Aralık", "",
		"Pazartesi,Salı,Çarşamba,Perşembe,Cuma,Cumartesi,Pazar", "Pzt,Sal,Çrş,Prş,Cum,Cts,Paz"),
	"zh": newLocale("一月,二月,三月,四月,五月,六月,七月,八月,九月,十月,十一月,十二月", " 1月, 2月, 3月, 4月, 5月, 6月, 7月, 8月, 9月,10月,11月,12月",
		"星期一,星期二,星期三,星期四,星期五,星期六,星期日", "一,二,三,四,五,六,日"),
	"zh_TW": newLocale("一月,二月,三月,四月,五月,六月,七月,八月,九月,十月,十一月,十二月", " 1月, 2月, 3月, 4月, 5月, 6月, 7月, 8月, 9月,10月,11月,12月",
		"週一,週二,週三,週四,週五,週六,週日", "一,二,三,四,五,六,日"),
}

func findLocale(name string) *locale {
	language, country, _ := strings.Cut(name, "_")
	language = strings.ToLower(language)
	if l := locales[language+"_"+strings.ToUpper(country)]; l != nil {
		return l
	}
	return locales[language]
}

// KnownLocale reports whether a value of lc_time_names has names of its own. Any other gives English ones.
func KnownLocale(name string) bool { return findLocale(name) != nil }

func localeOf(c *expr.Context) *locale {
	if c.Session == nil || c.Session.TimeLocale() == "en_US" {
		return english
	}
	if l := findLocale(c.Session.TimeLocale()); l != nil {
		return l
	}
	return english
}

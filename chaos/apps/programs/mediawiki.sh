# Installs MediaWiki, uses it, and then has it drop and rebuild its search index.
set -eu
tools=/usr/share/mediawiki/maintenance
site=$(mktemp -d -p .)
settings=$PWD/$site/LocalSettings.php
quietly() { "$@" >"$site/log" 2>&1 || { cat "$site/log" >&2; exit 1; }; }

quietly php $tools/install.php --dbserver "$HOST:$PORT" --dbname "$DATABASE" --dbuser root --dbpass '' \
  --confpath "$site" --server http://127.0.0.1 --scriptpath /w --skins Vector --pass 'a long password' 'A wiki' Admin
echo '$wgCacheDirectory = false; $wgPingback = false; $wgShowExceptionDetails = true;' >>"$settings"
php mediawiki.php --conf "$settings"

quietly php $tools/rebuildtextindex.php --conf "$settings"
mariadb --no-defaults -uroot -h"$HOST" -P"$PORT" "$DATABASE" \
  -e "SELECT si_title FROM searchindex WHERE MATCH (si_text) AGAINST ('+granite' IN BOOLEAN MODE)"

<?php
// One request of a WordPress site: the step that the argument names. It makes no outside request.

define('ABSPATH', '/usr/share/wordpress/');
define('DB_HOST', getenv('HOST') . ':' . getenv('PORT'));
define('DB_NAME', getenv('DATABASE'));
define('DB_USER', 'root');
define('DB_PASSWORD', '');
define('DB_CHARSET', 'utf8mb4');
define('DB_COLLATE', '');
define('WP_CONTENT_DIR', '/var/lib/wordpress/wp-content');
define('WP_DEFAULT_THEME', 'twentytwentythree');
define('WP_SITEURL', 'http://127.0.0.1');
define('WP_HTTP_BLOCK_EXTERNAL', true);
define('DISABLE_WP_CRON', true);
define('AUTOMATIC_UPDATER_DISABLED', true);
define('WP_USE_THEMES', true);
$step = $argv[1];
if ($step === 'install') {
    define('WP_INSTALLING', true);
}
$_SERVER += ['HTTP_HOST' => '127.0.0.1', 'SERVER_NAME' => '127.0.0.1', 'REQUEST_URI' => '/', 'REQUEST_METHOD' => 'GET', 'REMOTE_ADDR' => '127.0.0.1'];
$table_prefix = 'wp_';
foreach (['pre_http_request' => fn () => new WP_Error('offline', 'This site makes no requests.'), 'pre_wp_mail' => fn () => true] as $hook => $stop) {
    $wp_filter[$hook][10][] = ['function' => $stop, 'accepted_args' => 0];
}
require ABSPATH . 'wp-settings.php';
require_once ABSPATH . 'wp-admin/includes/admin.php';
remove_action('template_redirect', 'redirect_canonical');

// WordPress goes on after a failed statement, so each one is told, but for its probes before it is installed.
register_shutdown_function(function () {
    foreach ($GLOBALS['EZSQL_ERROR'] ?? [] as $failure) {
        if (!preg_match("/doesn't exist/", $failure['error_str']) || !defined('WP_INSTALLING')) {
            echo 'failed: ', preg_replace('/\s+/', ' ', "$failure[error_str]: $failure[query]"), "\n";
        }
    }
});

function titles(array $query): void
{
    $found = new WP_Query($query);
    echo json_encode([$query, $found->found_posts, wp_list_pluck($found->posts, 'post_title')]), "\n";
}

function install(): void
{
    require_once ABSPATH . 'wp-admin/includes/upgrade.php';
    wp_install('A site', 'admin', 'admin@example.org', false, '', 'secret');
    echo 'tables: ', implode(' ', $GLOBALS['wpdb']->get_col('SHOW TABLES')), "\n";
    echo 'changes that an upgrade would make: ', json_encode(dbDelta(wp_get_db_schema(), false)), "\n";
}

function publish(): void
{
    wp_set_current_user(wp_authenticate('admin', 'secret')->ID);
    $category = wp_create_category('Voyages');
    foreach (['Crème brûlée 🎉', "A sailor's log", 'Lighthouses'] as $i => $title) {
        $id = wp_insert_post(['post_title' => wp_slash($title), 'post_content' => "Notes on the harbour, part $i.", 'post_status' => 'publish',
            'post_date' => "2021-0" . ($i + 1) . "-15 10:00:00", 'post_category' => [$category], 'tags_input' => ['sea', "tag$i"], 'meta_input' => ['depth' => 5 * $i]], true);
        wp_new_comment(['comment_post_ID' => $id, 'comment_content' => "Well put, number $i", 'comment_author' => 'admin', 'comment_author_email' => 'admin@example.org',
            'comment_author_url' => '', 'user_id' => get_current_user_id()]);
        echo 'published with comments: ', get_comments_number($id), "\n";
    }
    wp_update_post(['ID' => $id, 'post_content' => 'Rewritten, without that word.']);
    $draft = wp_insert_post(['post_title' => 'A draft']);
    echo 'revisions: ', count(wp_get_post_revisions($id)), ', draft dated ', get_post($draft)->post_date_gmt, "\n";
    wp_delete_post($draft, true);
    set_transient('brief', 'value', -1);
    delete_expired_transients(true);
}

function search(): void
{
    titles(['s' => 'harbour']);
    titles(['s' => 'creme notes']);
    titles(['s' => '🎉', 'sentence' => true, 'year' => 2021, 'monthnum' => 1]);
    titles(['tag' => 'sea', 'category_name' => 'voyages', 'posts_per_page' => 2, 'paged' => 2]);
    titles(['meta_query' => [['key' => 'depth', 'value' => 4, 'compare' => '>', 'type' => 'NUMERIC']], 'meta_key' => 'depth', 'orderby' => 'meta_value_num']);
    echo json_encode([wp_count_posts()->publish, wp_count_comments()->approved, count_users()['total_users'], count(get_comments(['search' => 'well put']))]), "\n";
    echo json_encode(wp_list_pluck(get_tags(), 'count', 'name')), substr_count(wp_get_archives(['echo' => false, 'post_type' => 'post']), '<li>'), "\n";
}

function serve(): void
{
    wp(['name' => 'lighthouses']);
    ob_start();
    require ABSPATH . WPINC . '/template-loader.php';
    $page = ob_get_clean();
    foreach (['Lighthouses', 'Rewritten', 'Well put, number 2'] as $text) {
        if (!str_contains($page, $text)) {
            throw new Exception("the page lacks $text");
        }
    }
    update_option('visits', get_option('visits') + 1);
    echo 'served; visits: ', get_option('visits'), "\n";
}

$step();

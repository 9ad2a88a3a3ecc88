<?php
// Edits and searches a MediaWiki site that has just been installed. It makes no outside request.

use MediaWiki\MediaWikiServices;

require '/usr/share/mediawiki/maintenance/Maintenance.php';

class UseTheWiki extends Maintenance
{
    private function api(array $parameters): array
    {
        $context = RequestContext::getMain();
        $context->setUser(User::newFromName('Admin'));
        $request = new FauxRequest($parameters, true, $context->getRequest()->getSession());
        $context->setRequest($request);
        $request->setVal('token', $context->getUser()->getEditToken('', $request));
        $api = new ApiMain($context, true);
        $api->execute();
        DeferredUpdates::doUpdates();
        return $api->getResult()->getResultData(null, ['Strip' => 'all']);
    }

    private function edit(string $title, string $text): void
    {
        echo "edit $title: ", $this->api(['action' => 'edit', 'title' => $title, 'text' => $text])['edit']['result'], "\n";
    }

    // MariaDB keeps this index in MyISAM, which ranks otherwise than InnoDB, so the titles are sorted.
    private function search(string $words, int $expected, string $what = 'text'): void
    {
        $found = $this->api(['action' => 'query', 'list' => 'search', 'srsearch' => $words, 'srwhat' => $what])['query'];
        $titles = array_column($found['search'], 'title');
        sort($titles);
        echo json_encode([$words, $found['searchinfo']['totalhits'], $titles], JSON_UNESCAPED_UNICODE), "\n";
        if (count($titles) !== $expected) {
            $this->fatalError("a search for $words found " . count($titles) . " pages, not $expected");
        }
    }

    private function searchPage(string $words): void
    {
        $context = new DerivativeContext(RequestContext::getMain());
        $context->setRequest(new FauxRequest(['search' => $words, 'fulltext' => 1]));
        $context->setTitle(SpecialPage::getTitleFor('Search'));
        $context->setOutput(new OutputPage($context));
        MediaWikiServices::getInstance()->getSpecialPageFactory()->executePath($context->getTitle(), $context);
        echo "Special:Search for $words lists ", substr_count($context->getOutput()->getHTML(), 'mw-search-result-heading'), " pages\n";
    }

    public function execute()
    {
        $this->edit('Lighthouse', "A '''lighthouse''' guides ships past the [[harbour]] wall. Its lamp burns oil.");
        $this->edit('Harbour', 'Ships shelter behind the granite wall of a harbour. [[Category:Coast]]');
        $this->edit('Crème brûlée', 'Burnt sugar over custard, served aboard ships. 焦糖布丁');
        $this->search('ships', 3);
        $this->search('ships wall', 2);
        $this->search('"granite wall"', 1);
        $this->search('shel*', 1);
        $this->search('oil', 1);
        $this->search('焦糖布丁', 1);
        $this->search('brûlée', 1, 'title');
        $this->searchPage('harbour');

        $this->edit('Lighthouse', 'A lighthouse has an electric lamp.');
        $this->search('oil', 0);
        $this->search('electric lamp', 1);
        $this->api(['action' => 'move', 'from' => 'Harbour', 'to' => 'Haven', 'noredirect' => 1]);
        $this->search('granite', 1);
        $this->api(['action' => 'delete', 'title' => 'Crème brûlée']);
        $this->search('ships', 1);
    }
}

$maintClass = UseTheWiki::class;
require RUN_MAINTENANCE_IF_MAIN;

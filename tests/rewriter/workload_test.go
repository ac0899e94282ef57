package rewriter

import (
	"testing"

	"github.com/freqlite/freqlite/tests/internal/hosts"
	"github.com/freqlite/freqlite/tests/internal/workload"
)

const helpdeskIndexes = `
	CREATE VIRTUAL TABLE ticket_ix USING bitmap(content=ticket, state, spam, priority, channel, agent_id, org_id, deleted_at, created_at BINS,
		minutes BINS, cost INCLUDE, customer_id INCLUDE, due INCLUDE, keywords ITEMS, (json_array_length(keywords)) AS size,
		(date(created_at)) AS day, (json_extract(meta, '$.browser')) AS browser, segment=1500);
	CREATE VIRTUAL TABLE labels_ix USING bitmap(content=ticket_labels, key=ticket_id, label_id);
	CREATE VIRTUAL TABLE products_ix USING bitmap(content=ticket_products, product_id, ticket_id INCLUDE);
	CREATE VIRTUAL TABLE taggings_ix USING bitmap(content=taggings, taggable_id INCLUDE, taggable_type, tag_id, context);
	CREATE VIRTUAL TABLE watchers_ix USING bitmap(content=watchers, key=ticket_id, agent_id);
	CREATE VIRTUAL TABLE article_ix USING bitmap(content=Article, published, locale, teamId, views INCLUDE, id INCLUDE, createdAt INCLUDE);
	CREATE VIRTUAL TABLE topics_ix USING bitmap(content=_ArticleToTopic, key=A, B);
	UPDATE ticket SET state = 'open' WHERE id % 97 = 0; DELETE FROM ticket_labels WHERE id % 89 = 0;`

// TestHelpdesk runs statements as ORMs spell them.
func TestHelpdesk(t *testing.T) {
	statements, err := workload.Parse(workload.HelpdeskQueries)
	if err != nil {
		t.Fatal(err)
	}
	hosts.Each(t, func(t *testing.T, h hosts.Host) {
		p, rewritten := newPair(t, h, workload.Helpdesk(4000)+helpdeskIndexes), 0
		for _, s := range statements {
			if s.Writes() {
				continue
			}
			if byConnector, _ := p.agree(s.SQL, s.Args...); byConnector {
				rewritten++
			}
		}
		if rewritten < len(statements)*3/4 {
			t.Errorf("only %d of %d statements were rewritten", rewritten, len(statements))
		}
	})
}

-- Statements for helpdesk.sql, model-written in the spellings of each tool. A name is followed by the parameters' values, as JSON.

-- Django: count ["open", 1, 3]
SELECT COUNT(*) AS "__count" FROM "ticket" WHERE ("ticket"."state" = ? AND NOT "ticket"."spam" AND "ticket"."priority" BETWEEN ? AND ?);

-- Django: exclude on a nullable column ["chat", "open"]
SELECT COUNT(*) AS "__count" FROM "ticket" WHERE (NOT ("ticket"."channel" = ? AND "ticket"."channel" IS NOT NULL) AND "ticket"."state" = ?);

-- Django: count through two foreign keys ["team2", "open"]
SELECT COUNT(*) AS "__count" FROM "ticket" INNER JOIN "agent" ON ("ticket"."agent_id" = "agent"."id") INNER JOIN "team" ON ("agent"."team_id" = "team"."id") WHERE ("team"."name" = ? AND "ticket"."state" = ?);

-- Django: OR across an outer join ["agent3"]
SELECT COUNT(*) AS "__count" FROM "ticket" LEFT OUTER JOIN "agent" ON ("ticket"."agent_id" = "agent"."id") WHERE ("agent"."name" = ? OR "ticket"."agent_id" IS NULL);

-- Django: label by a slug that is not unique ["label-1"]
SELECT COUNT(*) AS "__count" FROM "ticket" INNER JOIN "ticket_labels" ON ("ticket"."id" = "ticket_labels"."ticket_id") INNER JOIN "label" ON ("ticket_labels"."label_id" = "label"."id") WHERE ("label"."slug" = ? AND NOT "ticket"."spam");

-- Django: any label, distinct count ["label1", "label2"]
SELECT COUNT(*) FROM (SELECT DISTINCT "ticket"."id" AS "col1", "ticket"."subject" AS "col2", "ticket"."state" AS "col3" FROM "ticket" INNER JOIN "ticket_labels" ON ("ticket"."id" = "ticket_labels"."ticket_id") INNER JOIN "label" ON ("ticket_labels"."label_id" = "label"."id") WHERE "label"."name" IN (?, ?)) subquery;

-- Django: any label, distinct page ["label1", "label2"]
SELECT DISTINCT "ticket"."id", "ticket"."subject", "ticket"."created_at" FROM "ticket" INNER JOIN "ticket_labels" ON ("ticket"."id" = "ticket_labels"."ticket_id") INNER JOIN "label" ON ("ticket_labels"."label_id" = "label"."id") WHERE "label"."name" IN (?, ?) ORDER BY "ticket"."created_at" DESC LIMIT 25;

-- Django: all labels by annotate, count ["label1", "label2", 2]
SELECT COUNT(*) FROM (SELECT "ticket"."id" AS "col1" FROM "ticket" INNER JOIN "ticket_labels" ON ("ticket"."id" = "ticket_labels"."ticket_id") INNER JOIN "label" ON ("ticket_labels"."label_id" = "label"."id") WHERE "label"."name" IN (?, ?) GROUP BY 1 HAVING COUNT("ticket_labels"."label_id") = ?) subquery;

-- Django: all labels by annotate, page ["label1", "label2", 2]
SELECT "ticket"."id", "ticket"."subject", COUNT("ticket_labels"."label_id") AS "n" FROM "ticket" INNER JOIN "ticket_labels" ON ("ticket"."id" = "ticket_labels"."ticket_id") INNER JOIN "label" ON ("ticket_labels"."label_id" = "label"."id") WHERE "label"."name" IN (?, ?) GROUP BY "ticket"."id", "ticket"."subject" HAVING COUNT("ticket_labels"."label_id") = ? ORDER BY "ticket"."id" DESC LIMIT 25;

-- Django: exclude a label [1, "label1", "open"]
SELECT COUNT(*) AS "__count" FROM "ticket" WHERE (NOT (EXISTS(SELECT ? AS "a" FROM "ticket_labels" U1 INNER JOIN "label" U2 ON (U1."label_id" = U2."id") WHERE (U2."name" = ? AND U1."ticket_id" = ("ticket"."id")) LIMIT 1)) AND "ticket"."state" = ?);

-- Django: page with select_related ["open", 4]
SELECT "ticket"."id", "ticket"."subject", "org"."id", "org"."name", "agent"."id", "agent"."name" FROM "ticket" INNER JOIN "org" ON ("ticket"."org_id" = "org"."id") LEFT OUTER JOIN "agent" ON ("ticket"."agent_id" = "agent"."id") WHERE ("ticket"."state" = ? AND "ticket"."priority" < ?) ORDER BY "ticket"."created_at" DESC, "ticket"."id" DESC LIMIT 25 OFFSET 25;

-- Django: aggregate of decimals ["closed"]
SELECT (CAST(SUM("ticket"."cost") AS NUMERIC)) AS "cost__sum", AVG("ticket"."minutes") AS "minutes__avg" FROM "ticket" WHERE "ticket"."state" = ?;

-- Django: annotate each parent, with a filter ["open"]
SELECT "agent"."id", "agent"."name", COUNT("ticket"."id") AS "total", COUNT("ticket"."id") FILTER (WHERE "ticket"."state" = ?) AS "open" FROM "agent" LEFT OUTER JOIN "ticket" ON ("agent"."id" = "ticket"."agent_id") WHERE "agent"."active" GROUP BY "agent"."id", "agent"."name" ORDER BY 4 DESC;

-- Django: a subquery for each parent ["open", 0]
SELECT "org"."id", "org"."name", COALESCE((SELECT COUNT(U0."id") AS "n" FROM "ticket" U0 WHERE (U0."org_id" = ("org"."id") AND U0."state" = ?) GROUP BY U0."org_id"), ?) AS "open" FROM "org";

-- Django: values of a related table []
SELECT "agent"."name" AS "agent__name", COUNT("ticket"."id") AS "n" FROM "ticket" LEFT OUTER JOIN "agent" ON ("ticket"."agent_id" = "agent"."id") GROUP BY 1 ORDER BY 2 DESC;

-- Django: label cloud of a search ["open"]
SELECT "label"."id", "label"."name", COUNT(DISTINCT "ticket_labels"."ticket_id") AS "n" FROM "label" INNER JOIN "ticket_labels" ON ("label"."id" = "ticket_labels"."label_id") INNER JOIN "ticket" ON ("ticket_labels"."ticket_id" = "ticket"."id") WHERE "ticket"."state" = ? GROUP BY "label"."id", "label"."name" ORDER BY 3 DESC, "label"."name" ASC LIMIT 20;

-- Django: the choices of an admin filter []
SELECT DISTINCT "ticket"."channel" AS "channel" FROM "ticket" ORDER BY 1 ASC;

-- SQLAlchemy: wrapped count ["open", "pending", "2024-01-01 00:00:00.000000"]
SELECT count(*) AS count_1 FROM (SELECT ticket.id AS ticket_id, ticket.subject AS ticket_subject FROM ticket WHERE ticket.state IN (?, ?) AND ticket.created_at >= ? AND ticket.spam = 0 ORDER BY ticket.created_at DESC) AS anon_1;

-- SQLAlchemy: any() over a table without a key ["product1", "product2"]
SELECT count(*) AS count_1 FROM (SELECT ticket.id AS ticket_id FROM ticket WHERE (EXISTS (SELECT 1 FROM products, ticket_products WHERE ticket.id = ticket_products.ticket_id AND products.id = ticket_products.product_id AND products.name = ?)) AND NOT (EXISTS (SELECT 1 FROM products, ticket_products WHERE ticket.id = ticket_products.ticket_id AND products.id = ticket_products.product_id AND products.name = ?))) AS anon_1;

-- SQLAlchemy: a join over that table ["product1"]
SELECT count(*) AS count_1 FROM ticket JOIN ticket_products AS ticket_products_1 ON ticket.id = ticket_products_1.ticket_id JOIN products ON products.id = ticket_products_1.product_id WHERE products.name = ? AND ticket.spam IS 0;

-- SQLAlchemy: its cloud []
SELECT products.name, count(ticket_products.ticket_id) AS count_1 FROM products JOIN ticket_products ON products.id = ticket_products.product_id GROUP BY products.name ORDER BY count_1 DESC;

-- SQLAlchemy: has() ["DE"]
SELECT count(ticket.id) AS count_1 FROM ticket WHERE EXISTS (SELECT 1 FROM customers WHERE customers.id = ticket.customer_id AND customers.country = ? AND customers.vip = 1);

-- SQLAlchemy: a format as a parameter, twice ["%Y-%m", "%Y-%m"]
SELECT strftime(?, ticket.due) AS month, count(*) AS count_1 FROM ticket GROUP BY strftime(?, ticket.due) ORDER BY month;

-- SQLAlchemy: sums of cases ["open", 1, 0, 2, "chat", 0]
SELECT ticket.org_id, sum(CASE WHEN (ticket.state = ?) THEN ? ELSE ? END) AS sum_1, sum(CASE WHEN (ticket.priority > ? AND ticket.channel = ?) THEN ticket.minutes ELSE ? END) AS sum_2 FROM ticket GROUP BY ticket.org_id;

-- SQLAlchemy: ilike ["CH%"]
SELECT count(*) AS count_1 FROM ticket WHERE lower(ticket.channel) LIKE lower(?);

-- SQLAlchemy: joinedload around a page ["pending", 20, 0]
SELECT anon_1.ticket_id, anon_1.ticket_subject, label_1.name FROM (SELECT ticket.id AS ticket_id, ticket.subject AS ticket_subject, ticket.minutes AS ticket_minutes FROM ticket WHERE ticket.state = ? ORDER BY ticket.minutes DESC, ticket.id LIMIT ? OFFSET ?) AS anon_1 LEFT OUTER JOIN (ticket_labels AS ticket_labels_1 JOIN label AS label_1 ON label_1.id = ticket_labels_1.label_id) ON anon_1.ticket_id = ticket_labels_1.ticket_id ORDER BY anon_1.ticket_minutes DESC, anon_1.ticket_id;

-- SQLAlchemy: parents joined to a grouped CTE ["closed"]
WITH spent AS (SELECT ticket.agent_id AS agent_id, sum(ticket.minutes) AS minutes FROM ticket WHERE ticket.state = ? GROUP BY ticket.agent_id) SELECT agent.name, spent.minutes FROM agent LEFT OUTER JOIN spent ON agent.id = spent.agent_id ORDER BY spent.minutes DESC;

-- SQLAlchemy: a star ["paid", "2024-01-01"]
SELECT customers.country, team.name, sum(ticket.cost) AS sum_1, count(*) AS count_1 FROM ticket JOIN customers ON customers.id = ticket.customer_id JOIN agent ON agent.id = ticket.agent_id JOIN team ON team.id = agent.team_id JOIN org ON org.id = ticket.org_id WHERE org.plan = ? AND ticket.created_at >= ? GROUP BY customers.country, team.name ORDER BY customers.country, team.name;

-- SQLAlchemy: a share of the total, by a window []
SELECT ticket.state, count(*) AS n, count(*) * 100.0 / sum(count(*)) OVER () AS share FROM ticket GROUP BY ticket.state;

-- Rails: grouped count [0]
SELECT COUNT(*) AS "count_all", "ticket"."state" AS "ticket_state", "ticket"."priority" AS "ticket_priority" FROM "ticket" WHERE "ticket"."spam" = ? GROUP BY "ticket"."state", "ticket"."priority";

-- Rails: count with a limit and an offset ["closed", 1000, 200]
SELECT COUNT(*) FROM (SELECT 1 AS one FROM "ticket" WHERE "ticket"."state" = ? AND "ticket"."spam" = FALSE LIMIT ? OFFSET ?) subquery_for_count;

-- Rails: where.missing []
SELECT COUNT(*) FROM "ticket" LEFT OUTER JOIN "ticket_labels" ON "ticket_labels"."ticket_id" = "ticket"."id" LEFT OUTER JOIN "label" ON "label"."id" = "ticket_labels"."label_id" WHERE "label"."id" IS NULL;

-- Rails: eager_load, count ["label3"]
SELECT COUNT(DISTINCT "ticket"."id") FROM "ticket" LEFT OUTER JOIN "ticket_labels" ON "ticket_labels"."ticket_id" = "ticket"."id" LEFT OUTER JOIN "label" ON "label"."id" = "ticket_labels"."label_id" LEFT OUTER JOIN "agent" ON "agent"."id" = "ticket"."agent_id" WHERE "label"."name" = ?;

-- Rails: tagged with any, polymorphic []
SELECT COUNT(*) FROM "ticket" WHERE EXISTS (SELECT * FROM "taggings" WHERE "taggings"."taggable_id" = "ticket"."id" AND "taggings"."taggable_type" = 'Ticket' AND "taggings"."tag_id" IN (SELECT "tags"."id" FROM "tags" WHERE (LOWER("tags"."name") LIKE 'tag1' ESCAPE '!' OR LOWER("tags"."name") LIKE 'tag2' ESCAPE '!')));

-- Rails: tagged with all, polymorphic []
SELECT COUNT(*) FROM "ticket" INNER JOIN "taggings" "t1" ON "t1"."taggable_id" = "ticket"."id" AND "t1"."taggable_type" = 'Ticket' AND "t1"."context" = 'tags' AND "t1"."tag_id" IN (SELECT "tags"."id" FROM "tags" WHERE "tags"."name" = 'Tag1') INNER JOIN "taggings" "t2" ON "t2"."taggable_id" = "ticket"."id" AND "t2"."taggable_type" = 'Ticket' AND "t2"."context" = 'tags' AND "t2"."tag_id" IN (SELECT "tags"."id" FROM "tags" WHERE "tags"."name" = 'Tag2');

-- Rails: tag counts, polymorphic []
SELECT tags.*, taggings.tags_count AS count FROM "tags" JOIN (SELECT taggings.tag_id, COUNT(taggings.tag_id) AS tags_count FROM "taggings" INNER JOIN ticket ON ticket.id = taggings.taggable_id WHERE (taggings.taggable_type = 'Ticket' AND taggings.context = 'tags') GROUP BY "taggings"."tag_id" HAVING (COUNT(taggings.tag_id) > 0)) AS taggings ON taggings.tag_id = tags.id ORDER BY count DESC, tags.id;

-- Rails: page of a join ["label1", 25, 0]
SELECT "ticket".* FROM "ticket" INNER JOIN "ticket_labels" ON "ticket_labels"."ticket_id" = "ticket"."id" INNER JOIN "label" ON "label"."id" = "ticket_labels"."label_id" WHERE "label"."name" = ? ORDER BY "ticket"."created_at" DESC LIMIT ? OFFSET ?;

-- Rails: maximum and minimum ["open"]
SELECT MAX("ticket"."created_at"), MIN("ticket"."due") FROM "ticket" WHERE "ticket"."state" = ?;

-- GORM: count, soft delete ["open", 3]
SELECT count(*) FROM `ticket` WHERE (state = ? AND priority >= ?) AND `ticket`.`deleted_at` IS NULL;

-- GORM: count of a join table [1]
SELECT count(*) FROM `ticket` JOIN `watchers` ON `watchers`.`ticket_id` = `ticket`.`id` AND `watchers`.`agent_id` = ? WHERE `ticket`.`deleted_at` IS NULL;

-- GORM: groups of a join table []
SELECT agent_id, count(*) as total FROM `watchers` GROUP BY `agent_id` ORDER BY total desc LIMIT 10;

-- GORM: page, soft delete ["pending"]
SELECT * FROM `ticket` WHERE state = ? AND `ticket`.`deleted_at` IS NULL ORDER BY priority desc, created_at LIMIT 20 OFFSET 40;

-- GORM: distinct count []
SELECT count(DISTINCT(`customer_id`)) FROM `ticket` WHERE state = 'open' AND `ticket`.`deleted_at` IS NULL;

-- Prisma: count [1, "en", -1, 0]
SELECT COUNT(*) AS `_count._all` FROM (SELECT `main`.`Article`.`id` FROM `main`.`Article` WHERE (`main`.`Article`.`published` = ? AND `main`.`Article`.`locale` = ?) LIMIT ? OFFSET ?) AS `sub`;

-- Prisma: aggregate ["de", -1, 0]
SELECT SUM(`views`) AS `_sum.views`, MAX(`views`) AS `_max.views` FROM (SELECT `main`.`Article`.`id`, `main`.`Article`.`views` FROM `main`.`Article` WHERE `main`.`Article`.`locale` = ? LIMIT ? OFFSET ?) AS `sub`;

-- Prisma: groupBy [-1, 0]
SELECT COUNT(*) AS `_count._all`, AVG(`main`.`Article`.`views`), `main`.`Article`.`locale` FROM `main`.`Article` WHERE 1=1 GROUP BY `main`.`Article`.`locale` LIMIT ? OFFSET ?;

-- Prisma: some topic ["topic1", 1, -1, 0]
SELECT COUNT(*) AS `_count._all` FROM (SELECT `main`.`Article`.`id` FROM `main`.`Article` WHERE ((`main`.`Article`.`id`) IN (SELECT `t1`.`A` FROM `main`.`_ArticleToTopic` AS `t1` INNER JOIN `main`.`Topic` AS `j1` ON (`j1`.`id`) = (`t1`.`B`) WHERE (`j1`.`name` = ? AND `t1`.`A` IS NOT NULL)) AND `main`.`Article`.`published` = ?) LIMIT ? OFFSET ?) AS `sub`;

-- Prisma: page of a topic ["topic1", 10, 0]
SELECT `main`.`Article`.`id`, `main`.`Article`.`title` FROM `main`.`Article` WHERE EXISTS(SELECT `t0`.`A` FROM `main`.`_ArticleToTopic` AS `t0` INNER JOIN `main`.`Topic` AS `j0` ON (`j0`.`id`) = (`t0`.`B`) WHERE (`j0`.`name` = ? AND (`main`.`Article`.`id`) = (`t0`.`A`) AND `t0`.`A` IS NOT NULL)) ORDER BY `main`.`Article`.`createdAt` DESC LIMIT ? OFFSET ?;

-- Prisma: page [1, "fr", 10, 20]
SELECT `main`.`Article`.`id`, `main`.`Article`.`title` FROM `main`.`Article` WHERE (`main`.`Article`.`published` = ? AND `main`.`Article`.`locale` = ?) ORDER BY `main`.`Article`.`views` DESC, `main`.`Article`.`id` ASC LIMIT ? OFFSET ?;

-- Prisma: _count of a relation [-1, 0]
SELECT `main`.`team`.`id`, `main`.`team`.`name`, COALESCE(`aggr_selection_0_Article`.`_aggr_count_articles`, 0) AS `_aggr_count_articles` FROM `main`.`team` LEFT JOIN (SELECT `main`.`Article`.`teamId`, COUNT(*) AS `_aggr_count_articles` FROM `main`.`Article` WHERE 1=1 GROUP BY `main`.`Article`.`teamId`) AS `aggr_selection_0_Article` ON (`main`.`team`.`id` = `aggr_selection_0_Article`.`teamId`) WHERE 1=1 LIMIT ? OFFSET ?;

-- Knex: a JSON path as a parameter ["$.browser", "safari"]
select count(*) as `n` from `ticket` where json_extract(`meta`, ?) = ?;

-- Knex: key cursor ["open", "2024-06-01 00:00:00", "2024-06-01 00:00:00", 999999, 20]
select * from `ticket` where `state` = ? and (`created_at` < ? or (`created_at` = ? and `id` < ?)) order by `created_at` desc, `id` desc limit ?;

-- Knex: page with a total and a join ["pending", 20]
select `t`.`id`, `o`.`name`, count(*) over() as total from `ticket` as `t` inner join `org` as `o` on `o`.`id` = `t`.`org_id` where `t`.`state` = ? order by `t`.`id` desc limit ?;

-- Knex: groups of a view ["paid"]
select `org`, count(*) as `n`, avg(`minutes`) from `inbox` where `plan` = ? group by `org` order by `n` desc;

-- Knex: page of a view [2, 20]
select * from `inbox` where `priority` >= ? order by `created_at` desc limit ?;

-- Knex: buckets []
select case when minutes < 60 then 'short' when minutes < 240 then 'long' else 'slow' end as bucket, count(*) from `ticket` where `agent_id` is not null group by `bucket`;

-- Knex: a CTE that is read twice ["open"]
with `hits` as (select * from `ticket` where `state` = ?) select 'channel' as facet, channel as value, count(*) from `hits` group by channel union all select 'priority', priority, count(*) from `hits` group by priority;

-- Knex: insert from a query ["2024-01-01"]
insert into `products` (`name`) select channel || ': ' || count(*) from `ticket` where `created_at` >= ? group by `channel`;

-- Datasette: facet {"p0": "2"}
select channel as value, count(*) as count from (select id, subject, state, channel from ticket where "priority" = :p0) where channel is not null group by channel order by count desc, value limit 31;

-- Datasette: date facet {"p0": "open"}
select date(created_at) as value, count(*) as count from (select id, state, created_at from ticket where "state" = :p0) where date(created_at) is not null group by date(created_at) order by count desc, value limit 31;

-- Datasette: array facet {"p0": "open"}
with inner as (select id, subject, state, keywords from ticket where "state" = :p0), deduped_array_items as (select distinct j.value, inner.* from json_each([inner].keywords) j join inner) select value as value, count(*) as count from deduped_array_items group by value order by count(*) desc, value limit 31;

-- Datasette: array contains {"p0": "k7"}
select count(*) from ticket where rowid in (select ticket.rowid from ticket, json_each(ticket.keywords) j where j.value = :p0);

-- Datasette: blank {}
select count(*) from ticket where ("channel" is null or "channel" = '');

-- Datasette: through a junction table {"p0": "2"}
select count(*) from (select * from ticket where id in (select ticket_id from ticket_labels where label_id = :p0) limit 10001);

-- Datasette: next page of a sort {"p0": "4000", "p1": "300"}
select id, subject, minutes from ticket where (minutes < :p1 or minutes is null or (minutes = :p1 and id > :p0)) order by minutes desc, id limit 101;

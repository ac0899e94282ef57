-- A help desk, with its tables and B-trees as several ORMs declare them. user_version is its number of tickets.
CREATE TABLE "org" ("id" integer NOT NULL PRIMARY KEY AUTOINCREMENT, "name" varchar(80) NOT NULL UNIQUE, "plan" varchar(10) NOT NULL);
CREATE TABLE "team" ("id" integer NOT NULL PRIMARY KEY AUTOINCREMENT, "name" varchar(80) NOT NULL);
CREATE TABLE "agent" ("id" integer NOT NULL PRIMARY KEY AUTOINCREMENT, "name" varchar(80) NOT NULL, "active" bool NOT NULL,
  "team_id" bigint NOT NULL REFERENCES "team" ("id"));
CREATE TABLE customers (id INTEGER NOT NULL, email VARCHAR NOT NULL, country VARCHAR(2), vip BOOLEAN, PRIMARY KEY (id));
CREATE TABLE "ticket" ("id" integer NOT NULL PRIMARY KEY AUTOINCREMENT, "subject" varchar(200) NOT NULL, "state" varchar(10) NOT NULL,
  "priority" smallint unsigned NOT NULL, "channel" varchar(10) NULL, "spam" bool NOT NULL, "minutes" integer NULL, "cost" decimal NOT NULL,
  "keywords" text NULL, "meta" text NOT NULL, "created_at" datetime NOT NULL, "due" date NULL, "deleted_at" datetime NULL,
  "org_id" bigint NOT NULL REFERENCES "org" ("id"), "customer_id" bigint NOT NULL REFERENCES customers (id), "agent_id" bigint NULL REFERENCES "agent" ("id"));
CREATE TABLE "label" ("id" integer NOT NULL PRIMARY KEY AUTOINCREMENT, "name" varchar(40) NOT NULL UNIQUE, "slug" varchar(40) NOT NULL);
CREATE TABLE "ticket_labels" ("id" integer NOT NULL PRIMARY KEY AUTOINCREMENT, "ticket_id" bigint NOT NULL REFERENCES "ticket" ("id"),
  "label_id" bigint NOT NULL REFERENCES "label" ("id"));
CREATE TABLE `watchers` (`ticket_id` integer, `agent_id` integer, PRIMARY KEY (`ticket_id`, `agent_id`));
CREATE TABLE ticket_products (ticket_id INTEGER REFERENCES ticket (id), product_id INTEGER REFERENCES products (id));
CREATE TABLE products (id INTEGER NOT NULL, name VARCHAR, PRIMARY KEY (id));
CREATE TABLE "tags" ("id" integer PRIMARY KEY AUTOINCREMENT NOT NULL, "name" varchar);
CREATE TABLE "taggings" ("id" integer PRIMARY KEY AUTOINCREMENT NOT NULL, "tag_id" integer, "taggable_type" varchar, "taggable_id" integer, "context" varchar(128));
CREATE TABLE "Article" ("id" TEXT NOT NULL PRIMARY KEY, "title" TEXT NOT NULL, "locale" TEXT NOT NULL, "published" BOOLEAN NOT NULL DEFAULT false,
  "views" INTEGER NOT NULL, "teamId" INTEGER, "createdAt" DATETIME NOT NULL);
CREATE TABLE "Topic" ("id" TEXT NOT NULL PRIMARY KEY, "name" TEXT NOT NULL);
CREATE TABLE "_ArticleToTopic" ("A" TEXT NOT NULL, "B" TEXT NOT NULL);

-- a, b and c are independent streams of random numbers.
CREATE TEMP TABLE n AS WITH RECURSIVE n(i, a, b, c) AS (SELECT 1, 7919, 104729, 1299709 UNION ALL
  SELECT i + 1, a * 48271 % 2147483647, b * 69621 % 2147483647, c * 16807 % 2147483647 FROM n LIMIT 2 * (SELECT * FROM pragma_user_version)) SELECT * FROM n;
CREATE TEMP VIEW half AS SELECT * FROM n WHERE i <= (SELECT * FROM pragma_user_version);

INSERT INTO org SELECT i, 'org' || i, iif(i % 3, 'free', 'paid') FROM n LIMIT 12;
INSERT INTO team SELECT i, 'team' || i FROM n LIMIT 6;
INSERT INTO agent SELECT i, 'agent' || i, i % 7 > 0, 1 + a % 6 FROM n LIMIT 40;
INSERT INTO customers SELECT i, 'c' || i || '@example.com', nullif(substr('USUSUSDEDEFRJPBR--', 1 + a % 9 * 2, 2), '--'), b % 10 = 0 FROM half WHERE i % 20 = 0;
INSERT INTO label SELECT i, 'label' || i, 'label-' || i FROM n LIMIT 60;
INSERT INTO products SELECT i, 'product' || i FROM n LIMIT 25;
INSERT INTO tags SELECT i, 'Tag' || i FROM n LIMIT 50;
INSERT INTO Topic SELECT printf('t%08x', a), 'topic' || i FROM n LIMIT 30;
INSERT INTO ticket SELECT i, 'About ' || substr('loginbillsprintemail', 1 + c % 4 * 5, 5) || ' ' || b,
  CASE WHEN a % 10 < 2 THEN 'open' WHEN a % 10 < 3 THEN 'pending' WHEN a % 10 < 9 THEN 'closed' ELSE 'merged' END, 1 + a / 10 % 4,
  CASE a / 40 % 8 WHEN 0 THEN 'phone' WHEN 1 THEN 'chat' WHEN 2 THEN 'chat' WHEN 3 THEN NULL ELSE 'email' END, a / 400 % 25 = 0,
  nullif(b % 480, 0), b / 480 % 400 * 0.25, iif(c % 11, json_array('k' || (c / 11 % 5), 'k' || (5 + c / 55 % 20)), NULL),
  json_object('browser', iif(c / 1100 % 4, 'firefox', 'safari'), 'build', c % 9973),
  datetime(1672531200 + i * 63000000 / (SELECT * FROM pragma_user_version), 'unixepoch'), iif(b % 3, date('2024-01-01', (b / 7 % 365) || ' days'), NULL),
  iif(c / 4400 % 30, NULL, '2024-12-31 00:00:00'), 1 + a / 10000 % 12 * (b / 192000 % 12) / 11,
  20 + c / 7 % ((SELECT * FROM pragma_user_version) / 20) * 20, nullif(b / 11 % 41, 0) FROM half;
INSERT INTO ticket_labels (ticket_id, label_id) SELECT DISTINCT 1 + c % (SELECT * FROM pragma_user_version), 1 + a % 60 * (b % 60) * (a / 60 % 60) / 3600 FROM n;
INSERT OR IGNORE INTO watchers SELECT 1 + b % (SELECT * FROM pragma_user_version), 1 + c % 40 * (a % 40) / 40 FROM n;
INSERT INTO ticket_products SELECT 1 + a % (SELECT * FROM pragma_user_version), 1 + b % 25 * (c % 25) / 25 FROM n;
INSERT INTO taggings (tag_id, taggable_type, taggable_id, context)
  SELECT DISTINCT 1 + b % 50 * (c % 50) * (b / 50 % 50) / 2500, iif(i % 9, 'Ticket', 'Agent'), 1 + a / 3 % (SELECT * FROM pragma_user_version), 'tags' FROM n;
INSERT INTO Article SELECT printf('c%08x%04x', a, b % 65536), 'Article ' || i, substr('enenendefr', 1 + b % 5 * 2, 2), c % 4 > 0, c / 4 % 3000, nullif(b / 5 % 7, 0),
  1672531200000 + i * 60000 FROM half;
INSERT INTO _ArticleToTopic SELECT DISTINCT Article.id, Topic.id FROM n
  JOIN Article ON Article.rowid = 1 + c % (SELECT * FROM pragma_user_version) JOIN Topic ON Topic.rowid = 1 + a % 30 * (b % 30) / 30;
DROP VIEW half;
DROP TABLE n;

CREATE INDEX "agent_team_id" ON "agent" ("team_id");
CREATE INDEX "ticket_org_id" ON "ticket" ("org_id");
CREATE INDEX "ticket_customer_id" ON "ticket" ("customer_id");
CREATE INDEX "ticket_agent_id" ON "ticket" ("agent_id");
CREATE INDEX `idx_ticket_deleted_at` ON `ticket`(`deleted_at`);
CREATE UNIQUE INDEX "ticket_labels_uniq" ON "ticket_labels" ("ticket_id", "label_id");
CREATE INDEX "ticket_labels_ticket_id" ON "ticket_labels" ("ticket_id");
CREATE INDEX "ticket_labels_label_id" ON "ticket_labels" ("label_id");
CREATE INDEX ix_ticket_products_ticket_id ON ticket_products (ticket_id);
CREATE UNIQUE INDEX "index_tags_on_name" ON "tags" ("name");
CREATE UNIQUE INDEX "taggings_idx" ON "taggings" ("tag_id", "taggable_id", "taggable_type", "context");
CREATE INDEX "taggings_taggable_context_idx" ON "taggings" ("taggable_id", "taggable_type", "context");
CREATE UNIQUE INDEX "Topic_name_key" ON "Topic"("name");
CREATE UNIQUE INDEX "_ArticleToTopic_AB_unique" ON "_ArticleToTopic"("A", "B");
CREATE INDEX "_ArticleToTopic_B_index" ON "_ArticleToTopic"("B");
CREATE VIEW inbox AS SELECT t.id, t.subject, t.priority, t.created_at, t.minutes, o.name AS org, o.plan, a.name AS agent
  FROM ticket t JOIN org o ON o.id = t.org_id LEFT JOIN agent a ON a.id = t.agent_id WHERE t.state IN ('open', 'pending') AND NOT t.spam;

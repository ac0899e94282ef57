"use strict";

const [driver, stage] = process.argv.slice(2);
const knex = require("knex")({
  client: "better-sqlite3",
  connection: { filename: "shop.db" },
  useNullAsDefault: true,
  pool: { afterCreate: (db, done) => done(null, driver === "stock" ? db : require("freqlite").attach(db)) },
});
const print = (value) => console.log(JSON.stringify(value));

async function show() {
  print([await knex("post").columnInfo(), await knex.schema.hasTable("post_rows"), await knex.schema.hasColumn("post", "hits")]);
  print(await knex("post").select("topic").count("* as n").groupBy("topic"));
  print(await knex("post").where({ topic: 3 }).count());
  print(await knex("post").whereLike("body", "%number 7%").orderBy("id"));
  for (const attempt of [knex("post").insert({ topic: 1, url: "/posts/1" }), knex("comment").insert({ post_id: 1e6 }), knex("comment").insert({ post_id: 1 })]) {
    print(await attempt.catch((error) => error.message));
  }
}

async function create() {
  await knex.schema.createTable("post", (t) => {
    t.increments();
    t.integer("topic").notNullable();
    t.string("url").unique();
    t.text("body").defaultTo("nothing");
  }).createTable("comment", (t) => {
    t.increments();
    t.integer("post_id").references("post.id");
  });
  await knex("post").insert(Array.from({ length: 400 }, (_, i) => ({ topic: i % 5, url: `/posts/${i}`, body: `The history of number ${i}` })));
  await knex("comment").insert({ post_id: 1 });
}

async function work() {
  print(await knex("post").insert({ topic: 3, url: "/new" }).returning("*"));
  const again = ["/posts/8", "/newer"].map((url) => ({ topic: 3, url, body: "number 7 in bulk" }));
  print(await knex("post").insert(again).onConflict("url").merge(["body"]).returning(["id", "body"]));
  print(await knex("post").where({ url: "/new" }).update({ body: "number 7 again" }, ["id"]));
  print(await knex("post").where({ topic: 4 }).del());
  await show();
  await knex.schema.alterTable("post", (t) => t.integer("hits").defaultTo(0));
  await show();
  await knex.schema.alterTable("post", (t) => {
    t.dropColumn("hits");
    t.setNullable("topic");
  });
  await show();
}

(stage === "create" ? create() : work()).finally(() => knex.destroy());

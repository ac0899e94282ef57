import sys

import peewee as pw
from playhouse.migrate import SqliteMigrator, migrate

import freqlite

driver, stage = sys.argv[1:]
db = pw.SqliteDatabase("shop.db", **{"stock": {}, "freqlite": {"factory": freqlite.Connection}}[driver])


class Model(pw.Model):
    class Meta:
        database = db


class Author(Model):
    pass


class Post(Model):
    author = pw.ForeignKeyField(Author)
    topic = pw.IntegerField()
    url = pw.CharField(unique=True)
    body = pw.TextField()


class Comment(Model):
    post = pw.ForeignKeyField(Post)


def show():
    db.create_tables([Author, Post, Comment])  # as an app does at each start
    print(db.get_tables(), db.get_columns("post"), sorted(db.get_indexes("post")), db.get_foreign_keys("comment"))
    print(list(Post.select(Post.topic, pw.fn.count(Post.id)).group_by(Post.topic).tuples()))
    print(list(Post.select().where(Post.body.contains("number 7")).order_by(Post.id).tuples()))
    db.foreign_keys = 1
    for attempt in Post.insert(author=1, topic=1, url="/posts/1", body=""), Comment.insert(post=10**6), Comment.insert(post=1):
        try:
            print(attempt.execute())
        except pw.IntegrityError as error:
            print(error)
    db.foreign_keys = 0


db.create_tables([Author, Post, Comment])
if stage == "create":
    Author.create()
    Post.insert_many({"author": 1, "topic": i % 5, "url": f"/posts/{i}", "body": f"The history of number {i}"} for i in range(400)).execute()
    Comment.create(post=1)
    sys.exit()

print(Post.create(author=1, topic=3, url="/new", body="number 7 again").id)
Post.insert(author=1, topic=3, url="/posts/8", body="number 7, revised").on_conflict(conflict_target=[Post.url], preserve=[Post.body]).execute()
print(Post.delete().where(Post.topic == 4).execute())
show()
migrator = SqliteMigrator(db)
migrate(migrator.add_column("post", "hits", pw.IntegerField(null=True)))
show()
with db.atomic():
    migrate(migrator.drop_column("post", "hits"), migrator.drop_not_null("post", "topic"))
show()

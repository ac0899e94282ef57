import io
import sys

import django
from django.conf import settings
from django.core.management import call_command
from django.db import IntegrityError, connection, migrations, models, transaction
from django.db.migrations.state import ModelState, ProjectState

driver, stage = sys.argv[1:]
engine = {"stock": "django.db.backends.sqlite3", "freqlite": "freqlite.django"}[driver]
settings.configure(DATABASES={"default": {"ENGINE": engine, "NAME": "shop.db"}}, DEFAULT_AUTO_FIELD="django.db.models.AutoField", USE_TZ=False)
django.setup()

TABLES = {
    "Author": [("name", models.TextField())],
    "Post": [
        ("author", models.ForeignKey("shop.Author", models.CASCADE)), ("topic", models.IntegerField()),
        ("url", models.CharField(max_length=200, unique=True)), ("body", models.TextField()), ("meta", models.JSONField(null=True)),
    ],
    "Comment": [("post", models.ForeignKey("shop.Post", models.CASCADE))],
}


def migrate(state, *operations):
    migration = migrations.Migration("change", "shop")
    migration.operations = operations
    with connection.schema_editor() as editor:
        return migration.apply(state, editor)


def show(state):
    Post, Comment = state.apps.get_model("shop", "Post"), state.apps.get_model("shop", "Comment")
    print(Post.objects.filter(topic=3).count(), list(Post.objects.values("topic").annotate(n=models.Count("id")).order_by("topic")))
    print(list(Post.objects.filter(body__contains="number 7").order_by("id").values_list()))
    for attempt in lambda: Post.objects.create(author_id=1, topic=1, url="/posts/1", body=""), lambda: Comment.objects.create(post_id=10**6):
        try:
            with transaction.atomic():
                attempt()
        except IntegrityError as error:
            print(error)
    print(Comment.objects.create(post_id=1).id)
    inspected = io.StringIO()
    call_command("inspectdb", stdout=inspected)
    print(inspected.getvalue())


state = ProjectState()
for name, fields in TABLES.items():
    state.add_model(ModelState("shop", name, [("id", models.AutoField(primary_key=True)), *fields], {"db_table": name.lower()}))
Author, Post, Comment = (state.apps.get_model("shop", name) for name in TABLES)
if stage == "create":
    with connection.schema_editor() as editor:
        for model in Author, Post, Comment:
            editor.create_model(model)
    author = Author.objects.create(name="Ann")
    Post.objects.bulk_create(Post(author=author, topic=i % 5, url=f"/posts/{i}", body=f"The history of number {i}") for i in range(400))
    Comment.objects.create(post_id=1)
    sys.exit()

print(Post.objects.create(author_id=1, topic=3, url="/new", body="number 7 again", meta={"a": [1]}).id)
print(Post.objects.update_or_create(url="/posts/7", defaults={"body": "number 7, revised"})[1])
again = [Post(author_id=1, topic=3, url=url, body="number 7 in bulk") for url in ("/posts/8", "/newer")]
upsert = {"update_conflicts": True, "unique_fields": ["url"], "update_fields": ["body"]} if django.VERSION >= (4, 1) else {"ignore_conflicts": True}
print([post.id for post in Post.objects.bulk_create(again, **upsert)])
print(Post.objects.filter(topic=4).delete())
show(state)
state = migrate(state, migrations.AddField("post", "hits", models.IntegerField(default=0)))
show(state)
state = migrate(
    state, migrations.RenameField("post", "topic", "subject"), migrations.AddIndex("post", models.Index(fields=["body"], name="by_body")),
    migrations.AddField("comment", "stars", models.IntegerField(default=1)), migrations.RemoveField("post", "hits"),
    migrations.AlterField("post", "body", models.CharField(max_length=500)), migrations.RenameField("post", "subject", "topic"))
show(state)

with transaction.atomic():  # as the flush command does
    connection.ops.execute_sql_flush(connection.ops.sql_flush(django.core.management.color.no_style(), ["comment", "post"], reset_sequences=True))
    print(state.apps.get_model("shop", "Post").objects.create(author_id=1, topic=1, url="/first", body="").id)
    transaction.set_rollback(True)

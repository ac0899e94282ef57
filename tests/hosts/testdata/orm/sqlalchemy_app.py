import sys

import sqlalchemy as sa
from alembic.autogenerate import compare_metadata
from alembic.migration import MigrationContext
from alembic.operations import Operations
from sqlalchemy import orm
from sqlalchemy.dialects.sqlite import insert

driver, stage = sys.argv[1:]
sa.dialects.registry.register("sqlite.freqlite", "freqlite.sqlalchemy", "Dialect")  # as the wheel does
engine = sa.create_engine({"stock": "sqlite", "freqlite": "sqlite+freqlite"}[driver] + ":///shop.db", future=True)
Base = orm.declarative_base()


class Author(Base):
    __tablename__ = "author"
    id = sa.Column(sa.Integer, primary_key=True)


class Post(Base):
    __tablename__ = "post"
    id = sa.Column(sa.Integer, primary_key=True)
    author_id = sa.Column(sa.ForeignKey("author.id"))
    topic = sa.Column(sa.Integer, nullable=False)
    url = sa.Column(sa.String(200), unique=True, index=True)
    body = sa.Column(sa.Text, server_default="nothing")


class Comment(Base):
    __tablename__ = "comment"
    id = sa.Column(sa.Integer, primary_key=True)
    post_id = sa.Column(sa.ForeignKey("post.id"))


def show():
    with engine.connect() as db:
        changes = compare_metadata(MigrationContext.configure(db), Base.metadata)
        assert not changes, changes
        print(db.execute(sa.select(Post.topic, sa.func.count()).group_by(Post.topic)).all())
        print(db.execute(sa.select(Post.__table__).where(Post.body.contains("number 7")).order_by(Post.id)).all())
        db.exec_driver_sql("PRAGMA foreign_keys = ON")
        for attempt in insert(Post).values(topic=1, url="/posts/1"), insert(Comment).values(post_id=10**6), insert(Comment).values(post_id=1):
            try:
                print(db.execute(attempt).inserted_primary_key)
            except sa.exc.IntegrityError as error:
                print(error.orig)
    engine.dispose()


Base.metadata.create_all(engine)
with orm.Session(engine) as session:
    if stage == "create":
        session.add_all([Author(id=1), Comment(post_id=1)])
        session.add_all(Post(author_id=1, topic=i % 5, url=f"/posts/{i}", body=f"The history of number {i}") for i in range(400))
        session.commit()
        sys.exit()
    posts = [Post(topic=3, url="/new"), Post(topic=3, url="/newer"), Post(topic=2, url="/newest", body="number 7 again")]
    session.add_all(posts)
    session.flush()
    print([(post.id, post.body) for post in posts])
    upsert = insert(Post).values([{"topic": 3, "url": url, "body": "number 7 in bulk"} for url in ("/posts/8", "/other")])
    print(session.execute(upsert.on_conflict_do_update(index_elements=["url"], set_={"body": Post.body + upsert.excluded.body})).rowcount)
    print(session.query(Post).filter(Post.topic == 4).delete(synchronize_session="fetch"))
    session.commit()
show()

with engine.begin() as db:
    Operations(MigrationContext.configure(db)).add_column("post", sa.Column("hits", sa.Integer))
Post.hits = sa.Column(sa.Integer)
show()

with engine.begin() as db, Operations(MigrationContext.configure(db)).batch_alter_table("post", recreate="always") as batch:
    batch.alter_column("topic", nullable=True)
Post.__table__.c.topic.nullable = True
show()

"""The first schema."""

import sqlalchemy as sa
from alembic import op

revision = "0001"
down_revision = None


def upgrade() -> None:
    op.create_table(
        "api_keys",
        sa.Column("id", sa.Text(), nullable=False),
        sa.Column("name", sa.Text(), nullable=False),
        sa.Column("scope", sa.Text(), nullable=False),
        sa.Column("digest", sa.Text(), nullable=False),
        sa.Column("created_at", sa.DateTime(timezone=True), nullable=False),
        sa.Column("revoked_at", sa.DateTime(timezone=True)),
        sa.PrimaryKeyConstraint("id", name="pk_api_keys"),
        sa.UniqueConstraint("digest", name="uq_api_keys_digest"),
    )
    op.create_table(
        "stocks",
        sa.Column("id", sa.Text(), nullable=False),
        sa.Column("name", sa.Text(), nullable=False),
        sa.Column("options", sa.JSON(), nullable=False),
        sa.Column("versions_issued", sa.Integer(), nullable=False),
        sa.Column("created_at", sa.DateTime(timezone=True), nullable=False),
        sa.Column("updated_at", sa.DateTime(timezone=True), nullable=False),
        sa.PrimaryKeyConstraint("id", name="pk_stocks"),
    )
    op.create_table(
        "workers",
        sa.Column("id", sa.Text(), nullable=False),
        sa.Column("can_sample", sa.Boolean(), nullable=False),
        sa.Column("heartbeat_at", sa.DateTime(timezone=True), nullable=False),
        sa.PrimaryKeyConstraint("id", name="pk_workers"),
    )
    op.create_table(
        "datasets",
        sa.Column("stock_id", sa.Text(), nullable=False),
        sa.Column("version", sa.Integer(), autoincrement=False, nullable=False),
        sa.Column("data_hash", sa.Text(), nullable=False),
        sa.Column("series", sa.JSON(), nullable=False),
        sa.Column("created_at", sa.DateTime(timezone=True), nullable=False),
        sa.ForeignKeyConstraint(
            ["stock_id"], ["stocks.id"], name="fk_datasets_stock_id", ondelete="CASCADE"
        ),
        sa.PrimaryKeyConstraint("stock_id", "version", name="pk_datasets"),
    )
    op.create_table(
        "jobs",
        sa.Column("number", sa.Integer(), nullable=False),
        sa.Column("id", sa.Text(), nullable=False),
        sa.Column("kind", sa.Text(), nullable=False),
        sa.Column("status", sa.Text(), nullable=False),
        sa.Column("name", sa.Text()),
        sa.Column("stock_id", sa.Text()),
        sa.Column("dataset", sa.Integer()),
        sa.Column("parent_id", sa.Text()),
        sa.Column("batch_id", sa.Text()),
        sa.Column("origin", sa.Text(), nullable=False),
        sa.Column("request_id", sa.Text()),
        sa.Column("idempotency_key", sa.Text()),
        sa.Column("request_hash", sa.Text()),
        sa.Column("deadline_seconds", sa.Double()),
        sa.Column("workflow_id", sa.Text()),
        sa.Column("worker_id", sa.Text()),
        sa.Column("attempts", sa.Integer(), nullable=False),
        sa.Column("stage", sa.Text()),
        sa.Column("progress", sa.Double(), nullable=False),
        sa.Column("created_at", sa.DateTime(timezone=True), nullable=False),
        sa.Column("started_at", sa.DateTime(timezone=True)),
        sa.Column("finished_at", sa.DateTime(timezone=True)),
        sa.Column("options", sa.JSON(), nullable=False),
        sa.Column("error", sa.JSON()),
        sa.Column("result", sa.JSON()),
        sa.ForeignKeyConstraint(
            ["batch_id"], ["jobs.id"], name="fk_jobs_batch_id", ondelete="SET NULL"
        ),
        sa.ForeignKeyConstraint(
            ["parent_id"], ["jobs.id"], name="fk_jobs_parent_id", ondelete="CASCADE"
        ),
        sa.ForeignKeyConstraint(
            ["stock_id"], ["stocks.id"], name="fk_jobs_stock_id", ondelete="CASCADE"
        ),
        sa.PrimaryKeyConstraint("number", name="pk_jobs"),
        sa.UniqueConstraint("id", name="uq_jobs_id"),
        sa.UniqueConstraint("idempotency_key", name="uq_jobs_idempotency_key"),
        sqlite_autoincrement=True,
    )
    op.create_index("ix_jobs_batch_id_kind", "jobs", ["batch_id", "kind", "number"])
    op.create_index(
        "ix_jobs_batch_id_status_kind", "jobs", ["batch_id", "status", "kind", "number"]
    )
    op.create_index("ix_jobs_kind", "jobs", ["kind", "number"])
    op.create_index("ix_jobs_origin_kind", "jobs", ["origin", "kind", "number"])
    op.create_index("ix_jobs_parent_id_kind", "jobs", ["parent_id", "kind", "number"])
    op.create_index("ix_jobs_status", "jobs", ["status", "number"])
    op.create_index("ix_jobs_status_kind", "jobs", ["status", "kind", "number"])
    op.create_index("ix_jobs_stock_id_kind", "jobs", ["stock_id", "kind", "number"])
    op.create_index(
        "ix_jobs_stock_id_status_kind", "jobs", ["stock_id", "status", "kind", "number"]
    )
    op.create_table(
        "schedules",
        sa.Column("stock_id", sa.Text(), nullable=False),
        sa.Column("cron", sa.Text(), nullable=False),
        sa.Column("timezone", sa.Text(), nullable=False),
        sa.Column("always", sa.Boolean(), nullable=False),
        sa.Column("options", sa.JSON(), nullable=False),
        sa.Column("webhook", sa.Text()),
        sa.Column("next_run_at", sa.DateTime(timezone=True)),
        sa.Column("last_tick", sa.JSON()),
        sa.ForeignKeyConstraint(
            ["stock_id"], ["stocks.id"], name="fk_schedules_stock_id", ondelete="CASCADE"
        ),
        sa.PrimaryKeyConstraint("stock_id", name="pk_schedules"),
    )
    op.create_index("ix_schedules_next_run_at", "schedules", ["next_run_at"])
    op.create_table(
        "assessments",
        sa.Column("id", sa.Text(), nullable=False),
        sa.Column("fingerprint", sa.Text(), nullable=False),
        sa.Column("changes", sa.JSON()),
        sa.Column("series", sa.JSON(), nullable=False),
        sa.Column("trajectory", sa.JSON()),
        sa.ForeignKeyConstraint(["id"], ["jobs.id"], name="fk_assessments_id", ondelete="CASCADE"),
        sa.PrimaryKeyConstraint("id", name="pk_assessments"),
    )
    op.create_table(
        "dataset_files",
        sa.Column("stock_id", sa.Text(), nullable=False),
        sa.Column("version", sa.Integer(), autoincrement=False, nullable=False),
        sa.Column("role", sa.Text(), nullable=False),
        sa.Column("filename", sa.Text()),
        sa.Column("content", sa.LargeBinary(), nullable=False),
        sa.ForeignKeyConstraint(
            ["stock_id", "version"],
            ["datasets.stock_id", "datasets.version"],
            name="fk_dataset_files_stock_id",
            ondelete="CASCADE",
        ),
        sa.PrimaryKeyConstraint("stock_id", "version", "role", name="pk_dataset_files"),
    )
    op.create_table(
        "draws",
        sa.Column("job_number", sa.Integer(), nullable=False),
        sa.Column("chain", sa.SmallInteger(), autoincrement=False, nullable=False),
        sa.Column("draw", sa.Integer(), autoincrement=False, nullable=False),
        sa.Column("r", sa.Double()),
        sa.Column("k", sa.Double()),
        sa.Column("c", sa.Double()),
        sa.Column("sigma_obs", sa.Double()),
        sa.Column("sigma_process", sa.Double()),
        sa.Column("start_depletion", sa.Double()),
        sa.Column("msy", sa.Double()),
        sa.Column("b_msy", sa.Double()),
        sa.Column("f_msy", sa.Double()),
        sa.Column("mey", sa.Double()),
        sa.Column("b_mey", sa.Double()),
        sa.Column("f_mey", sa.Double()),
        sa.Column("extra", sa.JSON()),
        sa.ForeignKeyConstraint(
            ["job_number"], ["jobs.number"], name="fk_draws_job_number", ondelete="CASCADE"
        ),
        sa.PrimaryKeyConstraint("job_number", "chain", "draw", name="pk_draws"),
        sqlite_with_rowid=False,
    )
    op.create_table(
        "estimates",
        sa.Column("assessment_id", sa.Text(), nullable=False),
        sa.Column("name", sa.Text(), nullable=False),
        sa.Column("mean", sa.Double(), nullable=False),
        sa.Column("median", sa.Double(), nullable=False),
        sa.Column("sd", sa.Double(), nullable=False),
        sa.Column("lower", sa.Double(), nullable=False),
        sa.Column("upper", sa.Double(), nullable=False),
        sa.Column("q025", sa.Double(), nullable=False),
        sa.Column("q975", sa.Double(), nullable=False),
        sa.ForeignKeyConstraint(
            ["assessment_id"], ["jobs.id"], name="fk_estimates_assessment_id", ondelete="CASCADE"
        ),
        sa.PrimaryKeyConstraint("assessment_id", "name", name="pk_estimates"),
    )
    op.create_table(
        "posteriors",
        sa.Column("job_number", sa.Integer(), nullable=False),
        sa.Column("draw_names", sa.JSON(), nullable=False),
        sa.Column("arrays", sa.LargeBinary(), nullable=False),
        sa.ForeignKeyConstraint(
            ["job_number"], ["jobs.number"], name="fk_posteriors_job_number", ondelete="CASCADE"
        ),
        sa.PrimaryKeyConstraint("job_number", name="pk_posteriors"),
    )
    op.create_table(
        "webhooks",
        sa.Column("job_id", sa.Text(), nullable=False),
        sa.Column("url", sa.Text(), nullable=False),
        sa.Column("status", sa.Text(), nullable=False),
        sa.Column("attempts", sa.Integer(), nullable=False),
        sa.Column("last_error", sa.Text()),
        sa.Column("next_attempt_at", sa.DateTime(timezone=True)),
        sa.ForeignKeyConstraint(
            ["job_id"], ["jobs.id"], name="fk_webhooks_job_id", ondelete="CASCADE"
        ),
        sa.PrimaryKeyConstraint("job_id", name="pk_webhooks"),
    )
    op.create_index("ix_webhooks_next_attempt_at", "webhooks", ["next_attempt_at"])

"""Scenarios share points, and a point's figures are one JSON document."""

import sqlalchemy as sa
from alembic import op
from sqlalchemy.dialects.postgresql import JSONB

revision = "0005"
down_revision = "0004"

_FIGURES = (
    "w_star",
    "objective",
    "expected_withdrawal",
    "expected_shortfall",
    "median_terminal_wealth",
    "ruin_probability",
    "pareto",
    "es_target",
    "target_met",
    "warnings",
)


def upgrade() -> None:
    _gather_figures()
    _share_points()


def _gather_figures() -> None:
    op.add_column("points", sa.Column("summary", JSONB))
    op.execute("SET LOCAL extra_float_digits = 3")  # every bit, whatever the server's setting
    op.execute(f"""
        UPDATE points SET summary = jsonb_build_object(
            'index', index,
            'kappa', CASE kappa WHEN 'Infinity' THEN '"inf"'::jsonb ELSE to_jsonb(kappa) END,
            {", ".join(f"'{name}', {name}" for name in _FIGURES)}
        )
    """)
    op.alter_column("points", "summary", nullable=False)
    for name in ("kappa", *_FIGURES):
        op.drop_column("points", name)


def _share_points() -> None:
    op.add_column("scenarios", sa.Column("solved_as", sa.Text))
    op.execute("UPDATE scenarios SET solved_as = id")
    op.alter_column("scenarios", "solved_as", nullable=False)
    op.create_index("ix_scenarios_solved_as", "scenarios", ["solved_as"])
    op.drop_constraint("fk_points_scenario_id", "points")
    # The lock makes two deletions take turns, or each could leave the points to the other.
    op.execute("""
        CREATE FUNCTION release_points() RETURNS trigger LANGUAGE plpgsql AS $$ BEGIN
            PERFORM FROM points WHERE scenario_id = OLD.solved_as AND index = 0 FOR UPDATE;
            DELETE FROM points WHERE scenario_id = OLD.solved_as
                AND NOT EXISTS (SELECT FROM scenarios WHERE solved_as = OLD.solved_as);
            RETURN NULL;
        END $$;

        CREATE TRIGGER release_points AFTER DELETE OR UPDATE OF solved_as ON scenarios
        FOR EACH ROW EXECUTE FUNCTION release_points();
    """)

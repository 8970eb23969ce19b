// The right-hand side: each statement's SQL and rows, or what went wrong.
import type { Ref, VNode } from "vue";
import { sqlCode } from "./highlight.js";
import type { DialectName, Execution, Grid, Problem, Report, Translation } from "./protocol.js";
import type { Outcome } from "./workbench.js";

/** Buttons of which one is chosen. */
export function tabs<Name extends string>(names: readonly Name[], chosen: Ref<Name>): VNode {
  return (
    <div class="tabs">
      {names.map((name) => (
        <button
          key={name}
          type="button"
          aria-pressed={name === chosen.value}
          onClick={() => {
            chosen.value = name;
          }}
        >
          {name}
        </button>
      ))}
    </div>
  );
}

function alert(message: string): VNode {
  return (
    <pre class="error" role="alert">
      {message}
    </pre>
  );
}

function counted(count: number, noun: string): string {
  return `${count} ${noun}${count === 1 ? "" : "s"}`;
}

function translationView(translation: Translation, dialect: DialectName): VNode {
  if ("refusal" in translation) {
    return (
      <div>
        <pre class="refusal">{translation.refusal}</pre>
        {/RETURNING.* in one statement/.test(translation.refusal) && (
          <p class="note">
            There is no single statement to show, but an engine runs this as several and gives the rows.
          </p>
        )}
      </div>
    );
  }
  return (
    <div>
      {sqlCode(translation.sql, dialect)}
      <p class="params">
        Bound values: <code>[{translation.params.join(", ")}]</code>
      </p>
    </div>
  );
}

function gridView({ columns, rows, count }: Grid): VNode {
  const isWrite = columns.length === 0 && count > 0;
  const shown = count > rows.length && !isWrite ? `, of which the first ${rows.length} are shown` : "";
  return (
    <div class="rows">
      <h2>{isWrite ? `${counted(count, "row")} written` : `${counted(count, "row")} from PGlite${shown}`}</h2>
      {rows.length > 0 && (
        <table>
          <thead>
            <tr>
              {columns.map((name) => (
                <th key={name}>{name}</th>
              ))}
            </tr>
          </thead>
          <tbody>
            {rows.map((row) => (
              <tr>
                {row.map((value) => (
                  <td class={{ null: value === "null" }}>{value}</td>
                ))}
              </tr>
            ))}
          </tbody>
        </table>
      )}
    </div>
  );
}

function executionView({ translations, grid, error }: Execution, dialect: DialectName, thrown = ""): VNode {
  return (
    <section class="execution">
      {translationView(translations[dialect], dialect)}
      {grid && gridView(grid)}
      {error && !thrown.endsWith(error) && alert(error)}
    </section>
  );
}

function reportView({ executions, logs, omitted, error }: Report, dialect: DialectName): VNode {
  return (
    <div>
      {error && alert(error)}
      {executions.map((execution) => executionView(execution, dialect, error))}
      {logs.length > 0 && (
        <section class="logs">
          <h2>Console</h2>
          <pre>{logs.join("\n")}</pre>
        </section>
      )}
      {omitted > 0 && <p class="note">{omitted} more statements and lines are not shown.</p>}
      {!error && executions.length + logs.length === 0 && (
        <p class="note">
          No statement was run. Try <code>await db.records(query)</code>.
        </p>
      )}
    </div>
  );
}

/** An outcome. `reveal` takes the user to a problem. */
export function outcomeView(outcome: Outcome, dialect: DialectName, reveal: (problem: Problem) => void): VNode {
  if ("failure" in outcome) return alert(outcome.failure);
  if ("report" in outcome) return reportView(outcome.report, dialect);
  return (
    <section class="problems">
      <h2>The code was not run, because of {counted(outcome.problems.length, "error")}</h2>
      {outcome.problems.map((problem) => (
        <div>
          <button type="button" onClick={() => reveal(problem)}>
            {problem.file}, line {problem.line}
          </button>
          {alert(problem.message)}
        </div>
      ))}
    </section>
  );
}

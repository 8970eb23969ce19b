import type { EditorView } from "@codemirror/view";
import { defineComponent, nextTick, onMounted, onUnmounted, ref, watch } from "vue";
import { createEditor, replaceText, underline } from "./editor.js";
import { EXAMPLES, SCHEMA } from "./examples.js";
import { outcomeView, tabs } from "./output.js";
import { DIALECT_NAMES, type DialectName, FILE_NAMES, type FileName, type Problem } from "./protocol.js";
import { Workbench } from "./workbench.js";
import "./playground.css";

/** The editors on one side, and what their code does on the other. */
export const Playground = defineComponent(() => {
  const workbench = new Workbench({ "query.ts": EXAMPLES[0].code, "schema.ts": SCHEMA });
  const { outcome, activity } = workbench;
  const editors = new Map<FileName, EditorView>();
  const panes = ref<HTMLElement>();
  const openFile = ref<FileName>("query.ts");
  const dialect = ref<DialectName>("PostgreSQL");
  const example = ref<(typeof EXAMPLES)[number]>(EXAMPLES[0]);

  function replace(file: FileName, text: string): void {
    const editor = editors.get(file);
    if (editor) replaceText(editor, text);
  }

  function choose(chosen: (typeof EXAMPLES)[number]): void {
    example.value = chosen;
    openFile.value = "query.ts";
    replace("query.ts", chosen.code);
    void workbench.run();
  }

  function reset(): void {
    replace("schema.ts", SCHEMA);
    choose(example.value);
  }

  async function reveal({ file, from }: Problem): Promise<void> {
    openFile.value = file;
    await nextTick();
    const editor = editors.get(file);
    editor?.dispatch({ selection: { anchor: Math.min(from, editor.state.doc.length) }, scrollIntoView: true });
    editor?.focus();
  }

  watch(outcome, (latest) => {
    const problems = latest && "problems" in latest ? latest.problems : [];
    for (const [file, editor] of editors) {
      underline(
        editor,
        problems.filter((problem) => problem.file === file),
      );
    }
  });
  onMounted(() => {
    for (const [index, file] of FILE_NAMES.entries()) {
      const pane = panes.value?.children[index];
      if (pane) editors.set(file, createEditor(pane, file, workbench));
    }
    void workbench.run();
  });
  onUnmounted(() => {
    workbench.close();
    for (const editor of editors.values()) editor.destroy();
  });

  return () => (
    <main class="playground">
      <header>
        <h1>Examples</h1>
        {EXAMPLES.map((one) => (
          <button
            key={one.title}
            type="button"
            aria-pressed={one.title === example.value.title}
            onClick={() => choose(one)}
          >
            {one.title}
          </button>
        ))}
      </header>
      <div class="side">
        <div class="bar">
          {tabs(FILE_NAMES, openFile)}
          <button type="button" class="action" title="Put both files back" onClick={reset}>
            Reset
          </button>
          {activity.value === "Running" ? (
            <button type="button" class="action primary" onClick={() => workbench.stop()}>
              Stop
            </button>
          ) : (
            <button type="button" class="action primary" title="Ctrl+Enter" onClick={() => workbench.run()}>
              Run
            </button>
          )}
        </div>
        <div class="panes" ref={panes}>
          {FILE_NAMES.map((file) => (
            <div key={file} hidden={file !== openFile.value} />
          ))}
        </div>
      </div>
      <div class="side">
        <div class="bar">
          {tabs(DIALECT_NAMES, dialect)}
          <output>{outcome.value && activity.value && `${activity.value}…`}</output>
        </div>
        <div class="output" aria-busy={activity.value !== undefined}>
          {outcome.value ? (
            outcomeView(outcome.value, dialect.value, reveal)
          ) : (
            <p class="note">{activity.value}… The compiler and the database both run in this page.</p>
          )}
        </div>
      </div>
    </main>
  );
});

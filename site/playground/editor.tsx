// CodeMirror, with hovers and completions from the language service.
import { autocompletion, type CompletionSource, closeBrackets, closeBracketsKeymap } from "@codemirror/autocomplete";
import { defaultKeymap, history, historyKeymap } from "@codemirror/commands";
import { javascript } from "@codemirror/lang-javascript";
import { bracketMatching, indentOnInput, syntaxHighlighting } from "@codemirror/language";
import { setDiagnostics } from "@codemirror/lint";
import { drawSelection, EditorView, hoverTooltip, keymap, lineNumbers, type Tooltip } from "@codemirror/view";
import { classHighlighter } from "@lezer/highlight";
import { render } from "vue";
import { typeCode } from "./highlight.js";
import type { FileName, Hover, Problem } from "./protocol.js";
import type { Workbench } from "./workbench.js";
import "./editor.css";

/** CodeMirror's icon for each kind of completion that it has another name for. */
const ICONS: Readonly<Record<string, string>> = { const: "constant", let: "variable", alias: "variable" };

function tooltipOf({ from, to, type, documentation }: Hover): Tooltip {
  const dom = document.createElement("div");
  const prose = documentation.split("`").map((text, index) => (index % 2 === 1 ? <code>{text}</code> : text));
  render(
    <div class="type-hover">
      {typeCode(type)}
      {documentation && <p>{prose}</p>}
    </div>,
    dom,
  );
  return { pos: from, end: to, create: () => ({ dom }) };
}

/** An editor of one of the workbench's files. */
export function createEditor(parent: Element, file: FileName, workbench: Workbench): EditorView {
  const { language, files } = workbench;
  const complete: CompletionSource = async (context) => {
    if (!context.explicit && !context.matchBefore(/[\w$.]$/)) return null;
    const entries = await language.call("complete", files, file, context.pos);
    return {
      from: context.matchBefore(/[\w$]*/)?.from ?? context.pos,
      options: entries.map(({ label, kind }) => ({ label, type: ICONS[kind] ?? kind })),
      validFor: /^[\w$]*$/,
    };
  };
  const run = (): boolean => {
    void workbench.run();
    return true;
  };
  return new EditorView({
    parent,
    doc: files[file],
    extensions: [
      lineNumbers(),
      history(),
      drawSelection(),
      indentOnInput(),
      bracketMatching(),
      closeBrackets(),
      javascript({ typescript: true }),
      syntaxHighlighting(classHighlighter),
      autocompletion({ override: [complete] }),
      hoverTooltip(async (_view, position) => {
        const hover = await language.call("hover", files, file, position);
        return hover ? tooltipOf(hover) : null;
      }),
      keymap.of([{ key: "Mod-Enter", run }, ...closeBracketsKeymap, ...defaultKeymap, ...historyKeymap]),
      EditorView.contentAttributes.of({ "aria-label": file }),
      EditorView.updateListener.of(({ docChanged, state }) => {
        if (docChanged) workbench.edit(file, state.doc.toString());
      }),
    ],
  });
}

/** Replaces the text, in a way that can be undone. */
export function replaceText(editor: EditorView, text: string): void {
  editor.dispatch({ changes: { from: 0, to: editor.state.doc.length, insert: text } });
}

/** Underlines these problems and no others. */
export function underline(editor: EditorView, problems: readonly Problem[]): void {
  const diagnostics = problems.map(({ from, to, message }) => ({ from, to, message, severity: "error" as const }));
  editor.dispatch(setDiagnostics(editor.state, diagnostics));
}

/** A module loader hook that makes our source report each block that it enters to `coverage.ts`. */
import { readFileSync } from 'node:fs';
import ts from 'typescript';

const { factory } = ts;
const ROOT = new URL('../../../', import.meta.url).href;
const SHORT_CIRCUITS = [
  ts.SyntaxKind.AmpersandAmpersandToken,
  ts.SyntaxKind.BarBarToken,
  ts.SyntaxKind.QuestionQuestionToken,
];

/** Whether control may reach the parent of the node, and yet not the node. */
function startsBlock(node: ts.Node) {
  const { parent } = node;
  if (ts.isIfStatement(parent)) return node !== parent.expression;
  if (ts.isConditionalExpression(parent)) return node === parent.whenTrue || node === parent.whenFalse;
  if (ts.isBinaryExpression(parent))
    return node === parent.right && SHORT_CIRCUITS.includes(parent.operatorToken.kind);
  if (ts.isIterationStatement(parent, false)) return node === parent.statement;
  if (ts.isCaseOrDefaultClause(parent)) return node === parent.statements[0];
  if (ts.isCatchClause(parent)) return node === parent.block;
  return ts.isFunctionLike(parent) && 'body' in parent && node === parent.body;
}

function withProbe(node, block: number) {
  const id = factory.createAdd(factory.createIdentifier('firstBlock__'), factory.createNumericLiteral(block));
  const probe = factory.createCallExpression(factory.createIdentifier('enterBlock__'), [], [id]);
  if (!ts.isStatement(node) && !ts.isBlock(node))
    return factory.createParenthesizedExpression(factory.createComma(probe, node));
  const statement = factory.createExpressionStatement(probe);
  return ts.isBlock(node)
    ? factory.updateBlock(node, [statement, ...node.statements])
    : factory.createBlock([statement, node]);
}

/** Gives JavaScript. */
export function instrument(source: string, path: string) {
  const lines: number[] = [];
  const addProbes = (context) => (file: ts.SourceFile) => {
    const visit = (node: ts.Node) => {
      const visited = ts.visitEachChild(node, visit, context);
      if (!startsBlock(node)) return visited;
      return withProbe(visited, lines.push(file.getLineAndCharacterOfPosition(node.getStart()).line + 1) - 1);
    };
    return ts.visitEachChild(file, visit, context);
  };
  const { outputText } = ts.transpileModule(source, {
    fileName: path,
    transformers: { before: [addProbes] },
    compilerOptions: {
      target: ts.ScriptTarget.ES2023,
      module: ts.ModuleKind.ESNext,
      verbatimModuleSyntax: true,
      inlineSourceMap: true,
    },
  });
  // It shares the first line, so that the source map still gives the right lines.
  const registration = `globalThis.fuzzCoverage.addFile(${JSON.stringify(path)}, [${lines}])`;
  return `const { firstBlock: firstBlock__, enterBlock: enterBlock__ } = ${registration};${outputText}`;
}

export function load(url: string, context, nextLoad) {
  const path = url.slice(ROOT.length);
  if (!url.startsWith(ROOT) || !/^(src|sinks)\/.*\.ts$/.test(path)) return nextLoad(url, context);
  const source = instrument(readFileSync(new URL(url), 'utf8'), path);
  return { format: 'module', source, shortCircuit: true };
}

import { printName } from '@surv/core/authoring';
import { readOptions } from '@surv/io';
import { estimators, type Source } from './call';
import { ask, attempt, cancel } from './client';
import { byId, create, setChoices, setText, valueOf } from './dom';
import { createForm } from './form';
import { showFit } from './results';
import { samples } from './samples';

const reading = createForm(readOptions);
/** A form for each estimator, so that a look at another loses nothing. */
const forms = estimators.map(({ options }) => createForm(options));
const formula = byId<HTMLInputElement>('formula');
const estimatorMenu = byId<HTMLSelectElement>('estimator');
const fileInput = byId<HTMLInputElement>('file');

let source: Source | undefined;
let keys = 0;

function insertColumn(name: string): void {
  formula.setRangeText(
    printName(name),
    formula.selectionStart ?? 0,
    formula.selectionEnd ?? 0,
    'end',
  );
  formula.focus();
}

function showColumns(names: string[]): void {
  const buttons = names.map((name) =>
    create('button', { type: 'button', onclick: () => insertColumn(name) }, name),
  );
  byId('columns').replaceChildren(...buttons);
  byId('column-names').replaceChildren(...names.map((name) => new Option(name, name)));
  setChoices(byId('by'), [['', 'none'], ...names.map((name) => [name, name] as const)]);
}

async function open(file: File): Promise<void> {
  source = { key: ++keys, file, reading: reading.typed() };
  byId('results').hidden = true;
  setText('inspection', '');
  showColumns([]);
  const { text, columns } = await ask('inspect', source);
  setText('inspection', `${file.name}\n${text}`);
  showColumns(columns);
}

function openOwnFile(): void {
  const file = fileInput.files?.[0];
  if (!file) return;
  byId<HTMLSelectElement>('sample').value = '';
  setText('credit', '');
  attempt('data-error', () => open(file));
}

async function openSample(): Promise<void> {
  const sample = samples.find(({ name }) => name === valueOf('sample'));
  if (!sample) return;
  fileInput.value = '';
  setText('credit', `From ${sample.credit}, by way of R's survival package (LGPL).`);
  // A formula of the user's own is never replaced.
  if (formula.value === '' || samples.some((other) => other.formula === formula.value)) {
    formula.value = sample.formula;
    estimatorMenu.value = sample.estimator;
    showEstimator();
  }
  await open(new File([(await sample.load()).default], sample.name));
}

function showEstimator(): void {
  const { summary, outcomes, specials } = estimators[estimatorMenu.selectedIndex];
  const extras = specials.length > 0 ? ` Specials: ${specials.join(', ')}.` : '';
  setText('about', `${summary}. Left side: ${outcomes.join(' or ')}.${extras}`);
  byId('options').replaceChildren(...forms[estimatorMenu.selectedIndex].fields);
}

async function fit(): Promise<void> {
  if (!source) throw new Error('Choose a file or a sample first.');
  const { id, source: provider } = estimators[estimatorMenu.selectedIndex];
  const options = forms[estimatorMenu.selectedIndex].typed();
  await showFit({ key: ++keys, source, id, provider, formula: formula.value, options });
}

byId('reading').append(...reading.fields);
setChoices(byId('sample'), [
  ['', 'none'],
  ...samples.map(({ name, about }) => [name, `${name}: ${about}`] as const),
]);
setChoices(
  estimatorMenu,
  estimators.map(({ id }) => [id, id]),
);
showEstimator();

fileInput.onchange = openOwnFile;
document.ondragover = (event) => event.preventDefault();
document.ondrop = (event) => {
  const isForOption = event.target instanceof HTMLInputElement && event.target.type === 'file';
  if (isForOption || !event.dataTransfer?.files.length) return;
  event.preventDefault();
  fileInput.files = event.dataTransfer.files;
  openOwnFile();
};
byId('sample').onchange = () => attempt('data-error', openSample);
byId('reading').onchange = () => attempt('data-error', async () => source && open(source.file));
estimatorMenu.onchange = showEstimator;
byId('call').onsubmit = (event) => {
  event.preventDefault();
  attempt('fit-error', fit);
};
byId('cancel').onclick = () => {
  cancel();
  byId('fit').focus();
};

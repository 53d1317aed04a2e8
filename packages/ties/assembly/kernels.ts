// AssemblyScript: the loops of `cox` beyond those of the partial likelihood.
export { addColumns, appendRows, dotColumns, dotFour, removeRow, solve } from './active-set';
export { addMembers, addOwn, applyTilt, characterize, logChanceOfOutcome } from './tied-set';

// The shared constants that say nothing about where things lie in memory.
export {
  Flag,
  Intake,
  LevelKind,
  MeterFormat,
  Next,
  SplitStop,
  Storage,
  Stored,
  Syntax,
} from '../../assembly/shared/layout.js';
export { Tag } from '../../assembly/shared/tags.js';

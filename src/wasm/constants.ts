// The shared constants that say nothing about where things lie in memory.
export {
  Flag,
  LevelKind,
  MeterFormat,
  Next,
  ScanFlags,
  Scanned,
  SplitStop,
  Storage,
  Stored,
  Syntax,
  Trait,
} from '../../assembly/shared/layout.js';
export { Tag } from '../../assembly/shared/tags.js';

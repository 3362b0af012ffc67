import { readdirSync, readFileSync, realpathSync } from 'node:fs';
import { endianness } from 'node:os';
import { basename, delimiter, join } from 'node:path';
import { OscError } from '../../error.js';

const ADVICE =
  'Install Cyclone DDS 0.10 or 11 (`apt-get install libddsc0debian` on Debian 12, or `ros-$ROS_DISTRO-cyclonedds`), ' +
  'or name its libddsc in OSCINE_LIBDDSC';

function entriesOf(folder: string): string[] {
  try {
    return readdirSync(folder).map((name) => join(folder, name));
  } catch {
    return [];
  }
}

/** A sourced ROS installation's library first, then the system's, then any ROS installation's. */
function candidates(): string[] {
  const { LD_LIBRARY_PATH = '', DYLD_LIBRARY_PATH = '' } = process.env;
  const multiarch = `${process.arch === 'arm64' ? 'aarch64' : 'x86_64'}-linux-gnu`;
  const ros = entriesOf('/opt/ros').map((distribution) => join(distribution, 'lib'));
  const folders = [
    ...`${LD_LIBRARY_PATH}${delimiter}${DYLD_LIBRARY_PATH}`.split(delimiter),
    '/usr/local/lib',
    '/usr/lib',
    '/usr/lib64',
    '/opt/homebrew/lib',
    ...ros,
  ];
  return folders
    .filter((folder) => folder !== '')
    .flatMap((folder) => [...entriesOf(folder), ...entriesOf(join(folder, multiarch))])
    .filter((file) => /^libddsc\.(?:so|[\d.]*dylib)/.test(basename(file)));
}

/** The library has no call for its version, which is in its file's name and among its strings. */
export function versionOf(file: string): string | undefined {
  try {
    const named = /\d+\.\d+\.\d+/.exec(basename(realpathSync(file)));
    return (
      named?.[0] ?? /\0(\d{1,2}\.\d{1,2}\.\d{1,2})\0/.exec(readFileSync(file, 'latin1'))?.[1] ?? 'of no known version'
    );
  } catch {
    return undefined;
  }
}

/** The path of a libddsc whose topic descriptors have the layout that we write. */
export function locateLibrary(given: string | undefined): string {
  if (!process.arch.includes('64') || endianness() !== 'LE') {
    throw new OscError('UNSUPPORTED', 'the DDS back end needs a 64-bit little-endian machine');
  }
  const found = (given ? [given] : candidates())
    .map((file) => ({ file, version: versionOf(file) }))
    .filter(({ version }) => version);
  const supported = found.find(({ version }) => /^(?:0\.10|11)\./.test(version ?? ''));
  if (supported) return supported.file;
  if (found.length === 0) throw new OscError('MISSING_DEPENDENCY', `${given || 'libddsc'} was not found. ${ADVICE}`);
  const [{ file, version }] = found;
  const why = `${file} is Cyclone DDS ${version}, which is not supported. Name a libddsc of 0.10 or 11 in OSCINE_LIBDDSC`;
  throw new OscError('UNSUPPORTED', why);
}

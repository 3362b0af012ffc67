// The real Ardour, with no display, and pink noise at its inputs. It listens on every interface, so it needs a namespace.
import { requireNamespace } from './namespace.mjs';
import { scratchFolder, start, until } from './process.mjs';
import { writeFiles } from './tarball.mjs';

export const ARDOUR_PORT = 3819;

/** Resolves once a session has tracks that are called `Vox 1` and so on. */
export async function startArdour(tracks) {
  requireNamespace();
  const home = scratchFolder();
  writeFiles(home, {
    '.config/ardour7/config': `<Ardour><Config><Option name="osc-port" value="${ARDOUR_PORT}"/></Config><ControlProtocols>
      <Protocol name="Open Sound Control (OSC)" active="1" address-only="0"/></ControlProtocols></Ardour>`,
    'session.lua': `
      AudioEngine:set_backend("None (Dummy)", "", "")
      AudioEngine:set_device_name("Pink Noise")
      local session = create_session(arg[1] .. "/session", "session", 48000)
      session:new_audio_track(1, 2, nil, ${tracks}, "Vox", ARDOUR.PresentationInfo.max_order, ARDOUR.TrackMode.Normal, true)
      print("READY")
      io.stdout:flush()
      sleep(60)`,
  });
  const ardour = start('ardour7-lua', ['session.lua', home], { cwd: home, env: { ...process.env, HOME: home } });
  await until(() => ardour.stdout.includes('READY'), 45_000);
}

# SPDX-License-Identifier: GPL-2.0-only
"""What "make" builds when FFmpeg is older than the media commands need."""

import sys
from pathlib import Path

sys.path.insert(0, str(Path(__file__).resolve().parents[1] / "tools"))
import harness  # noqa: E402


class OldFFmpeg(harness.Case):
    def make(self, version, *arguments, status=0):
        """Run make as if pkg-config gave this version of libavcodec."""
        # The other libraries are replaced too, because the real ones demand their own libavcodec.
        for name in "avcodec", "avfilter", "avformat":
            Path(f"lib{name}.pc").write_text(f"Name: lib{name}\nDescription:\nVersion: {version}\n")
        return harness.run("make", "-C", harness.TOP, f"O={self.scratch}/build", *arguments,
                           env={"PKG_CONFIG_PATH": str(self.scratch)}, status=status)

    def plan(self, version):
        return self.make(version, "-n").stdout

    def test_the_demonstration_gives_the_reason(self):
        self.assertIn("sdi-convert needs FFmpeg 5.1 or later",
                      self.make("58.134.100", "-n", "demo", status=2).stderr)

    def test_ffmpeg_5_0_leaves_the_media_commands_out(self):
        plan = self.plan("59.18.100")
        for name in "sdi-play", "sdi-capture", "sdi-convert", "sdi-loopback":
            self.assertIn(f"{name} (needs FFmpeg 5.1 or later", plan)
            self.assertNotIn(f"build/bin/{name} ", plan)
        self.assertIn("59.18.100", plan)
        self.assertNotIn("tools/lib/media/", plan)
        self.assertIn("build/bin/sdi-analyze ", plan)

    def test_ffmpeg_5_1_is_enough(self):
        plan = self.plan("59.37.100")
        self.assertIn("build/bin/sdi-play ", plan)
        self.assertNotIn("needs FFmpeg", plan)


harness.main()

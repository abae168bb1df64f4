// SPDX-License-Identifier: MIT
// libsdi's streaming checker and generator for SystemVerilog. Compile sdi_dpi.c too, and link with
// libsdi. <sdi/wire.h> has the contract of each call. What libsdi refuses ends the run with $fatal.

package sdi_pkg;
	// Flags, which may be joined with |. A bench need not use them all.
	// verilator lint_off UNUSEDPARAM
	localparam int SDI_DATA_STREAMS = 1; // Y, C and so on in turn, and not the cable's order
	localparam int SDI_SYNC_BITS = 2; // 6G and 12G words have their sync bits
	localparam int SDI_SQUARE = 4; // square division, and not 2-sample interleave
	// verilator lint_on UNUSEDPARAM

	localparam int SDI_WIRE_UNKNOWN = 'h8000;

	// A number that does not apply is -1.
	typedef struct {
		string kind;
		string message;
		bit is_error; // else it is a warning
		longint frame;
		int stream;
		int line;
		int word; // from 0 at the stream's EAV; even words are C, and odd ones Y
		int cable_word; // the same place in the multiplexed line of 3G, 6G or 12G
	} sdi_finding_t;

	typedef struct packed {
		longint lines;
		longint crcs;
		longint errors;
		longint warnings;
	} sdi_status_t;

	import "DPI-C" function string sdi_dpi_error();
	import "DPI-C" function chandle sdi_dpi_checker_new(string format, int cable, int flags);
	import "DPI-C" function int sdi_dpi_check(chandle handle, int word);
	import "DPI-C" function int sdi_dpi_check_end(chandle handle);
	import "DPI-C" function int sdi_dpi_next_finding(chandle handle, output string kind,
		output string message, output int is_error, output longint frame, output int stream,
		output int line, output int word, output int cable_word);
	import "DPI-C" function void sdi_dpi_status(chandle handle, output longint lines,
		output longint crcs, output longint errors, output longint warnings);
	import "DPI-C" function chandle sdi_dpi_generator_new(string format, int cable, int flags,
		string pattern, int first_line, int audio_channels, longint seed);
	import "DPI-C" function int sdi_dpi_add_fault(chandle handle, string text);
	import "DPI-C" function int sdi_dpi_generate(chandle handle);

	import "DPI-C" sdi_dpi_checker_free = function void sdi_checker_free(chandle handle);
	import "DPI-C" sdi_dpi_generator_free = function void sdi_generator_free(chandle handle);

	function automatic void sdi_dpi_require(bit succeeded);
		if (!succeeded)
			$fatal(1, "sdi: %s", sdi_dpi_error());
	endfunction

	// A clock edge that comes before the bench's set-up is the usual cause of a null handle.
	function automatic chandle sdi_dpi_made(chandle handle);
		if (handle == null)
			$fatal(1, "sdi: the handle is null; call sdi_checker_new or sdi_generator_new first");
		return handle;
	endfunction

	function automatic chandle sdi_checker_new(string format, int cable = 1, int flags = 0);
		chandle handle = sdi_dpi_checker_new(format, cable, flags);

		sdi_dpi_require(handle != null);
		return handle;
	endfunction

	// Take the next word. One with an x or a z is reported as lost.
	function automatic void sdi_check(chandle handle, logic [9:0] word);
		int value = $isunknown(word) ? SDI_WIRE_UNKNOWN : int'(word);
		int result = sdi_dpi_check(sdi_dpi_made(handle), value);

		sdi_dpi_require(result >= 0);
	endfunction

	// Check the last lines. It is an error if there was no line at all.
	function automatic void sdi_check_end(chandle handle);
		int result = sdi_dpi_check_end(sdi_dpi_made(handle));

		sdi_dpi_require(result >= 0);
	endfunction

	// Take the oldest finding. Returns 0 if there is none. Findings are kept until they are taken.
	function automatic bit sdi_next_finding(chandle handle, output sdi_finding_t finding);
		int is_error;
		int found = sdi_dpi_next_finding(sdi_dpi_made(handle), finding.kind, finding.message,
			is_error, finding.frame, finding.stream, finding.line, finding.word,
			finding.cable_word);

		finding.is_error = is_error != 0;
		return found != 0;
	endfunction

	function automatic string sdi_finding_text(sdi_finding_t finding);
		string text = finding.is_error ? "error" : "warning";

		text = $sformatf("%s %s: frame %0d", finding.kind, text, finding.frame);
		if (finding.stream >= 0)
			text = $sformatf("%s, stream %0d", text, finding.stream);
		if (finding.line >= 0)
			text = $sformatf("%s, line %0d", text, finding.line);
		if (finding.word >= 0)
			text = $sformatf("%s, word %0d", text, finding.word);
		return $sformatf("%s: %s", text, finding.message);
	endfunction

	function automatic sdi_status_t sdi_checker_status(chandle handle);
		longint lines, crcs, errors, warnings;

		sdi_dpi_status(sdi_dpi_made(handle), lines, crcs, errors, warnings);
		return {lines, crcs, errors, warnings};
	endfunction

	function automatic chandle sdi_generator_new(string format, int cable = 1, int flags = 0,
		string pattern = "bars", int first_line = 1, int audio_channels = 0, longint seed = 0);
		chandle handle = sdi_dpi_generator_new(format, cable, flags, pattern, first_line,
			audio_channels, seed);

		sdi_dpi_require(handle != null);
		return handle;
	endfunction

	// A fault as --fault takes it, such as "crc:line=20".
	function automatic void sdi_add_fault(chandle handle, string fault);
		int result = sdi_dpi_add_fault(sdi_dpi_made(handle), fault);

		sdi_dpi_require(result >= 0);
	endfunction

	// The next word. Those of the fault lost-words are x.
	function automatic logic [9:0] sdi_generate(chandle handle);
		int word = sdi_dpi_generate(sdi_dpi_made(handle));

		sdi_dpi_require(word >= 0);
		return word == SDI_WIRE_UNKNOWN ? 'x : word[9:0];
	endfunction
endpackage

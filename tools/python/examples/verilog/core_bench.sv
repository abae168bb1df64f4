// SPDX-License-Identifier: MIT
// Sends a pattern through video_core, and checks what comes out. It stops at the first error.
//
//   +format=NAME   one with a single Y and C, such as 1080i50 or 1080p60@3g-a
//   +lines=N       how many lines to check
//   +upset=N       make the core spoil the word of clock N
//   +fault=TEXT    make the generator send a fault, such as trs:line=20

module core_bench;
	import sdi_pkg::*;

	// A design that sends no EAV must not run for ever. No line takes more clocks than this.
	localparam longint MOST_LINE_CLOCKS = 4125;

	logic clock = 0, upset = 0;
	logic [9:0] y_in, c_in, y_out, c_out;
	chandle source, sink;
	string format = "1080i50", fault;
	longint lines = 30, upset_clock = -1, clocks = 0;
	sdi_status_t status = 0;

	video_core core (.*);

	task automatic print_findings;
		sdi_finding_t finding;
		bit found;

		do begin
			found = sdi_next_finding(sink, finding);
			if (found)
				$display("%s", sdi_finding_text(finding));
		end while (found);
		status = sdi_checker_status(sink);
	endtask

	initial begin
		void'($value$plusargs("format=%s", format));
		void'($value$plusargs("lines=%d", lines));
		void'($value$plusargs("upset=%d", upset_clock));
		source = sdi_generator_new(format, 1, SDI_DATA_STREAMS, "bars");
		sink = sdi_checker_new(format, 1, SDI_DATA_STREAMS);
		if ($value$plusargs("fault=%s", fault))
			sdi_add_fault(source, fault);

		while (status.errors == 0 && status.lines < lines &&
		       clocks < (lines + 4) * MOST_LINE_CLOCKS) begin
			y_in = sdi_generate(source);
			c_in = sdi_generate(source);
			upset = clocks == upset_clock;
			#1 clock = 1;
			#1 clock = 0;
			sdi_check(sink, y_out);
			sdi_check(sink, c_out);
			print_findings;
			clocks++;
		end
		sdi_check_end(sink);
		print_findings;
		sdi_checker_free(sink);
		sdi_generator_free(source);

		$display("%s: %0d clocks, %0d lines, %0d CRCs, %0d errors, %0d warnings",
			 status.errors == 0 ? "PASS" : "FAIL", clocks, status.lines, status.crcs,
			 status.errors, status.warnings);
		$finish;
	end
endmodule

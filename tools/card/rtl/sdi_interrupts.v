// SPDX-License-Identifier: MIT
// The interrupt registers, and the messages that the PCIe core is asked to send (section 11).
module sdi_interrupts #(
	parameter VECTORS = 17
) (
	input wire clk,
	input wire hard_rst,
	input wire rst,
	input wire reg_write,
	input wire reg_read,
	input wire [12:0] reg_address,
	input wire [31:0] reg_wdata,
	output reg [31:0] reg_rdata,

	input wire [3:0] group_raise,		// two transmit groups, then two receive groups
	input wire [19:0] group_vectors,
	input wire [1:0] input_changed,
	input wire clock_raise,

	output reg irq_valid,
	output reg [4:0] irq_vector,
	input wire irq_ready
);
	localparam [12:0] IRQ_STATUS = 13'h040, IRQ_ENABLE = 13'h044, IRQ_TEST = 13'h048,
			  INPUT_CHANGES = 13'h04c;
	localparam [18:0] SOURCES = 19'h70303;
	localparam INPUT = 16, CLOCK = 17, TEST = 18;
	localparam [VECTORS-1:0] VECTOR_0 = 1;

	reg [18:0] status, enable;
	reg [1:0] changes;
	reg [VECTORS-1:0] waiting;

	wire test = reg_write && reg_address == IRQ_TEST;
	wire [18:0] raise = {test, clock_raise, |input_changed,
			     6'd0, group_raise[3:2], 6'd0, group_raise[1:0]};
	wire [18:0] send = raise & enable;
	wire [3:0] group_send = {send[9:8], send[1:0]};
	wire [18:0] clear_status = reg_write && reg_address == IRQ_STATUS ? reg_wdata[18:0] : 19'd0;
	wire [1:0] clear_changes = reg_write && reg_address == INPUT_CHANGES ?
				   reg_wdata[1:0] : 2'd0;

	function [VECTORS-1:0] vector_bit(input [31:0] number);
		vector_bit = number < VECTORS ? VECTOR_0 << number[4:0] : VECTOR_0;
	endfunction

	always @(posedge clk) begin
		// A source that is raised as the host clears it stays set.
		status <= status & ~clear_status | raise;
		changes <= changes & ~clear_changes | input_changed;
		if (reg_write && reg_address == IRQ_ENABLE)
			enable <= reg_wdata[18:0] & SOURCES;
		if (rst) begin
			status <= 19'd0;
			enable <= 19'd0;
			changes <= 2'd0;
		end
	end

	always @(posedge clk) begin : messages
		reg [VECTORS-1:0] next;
		integer n;

		next = waiting;
		if (irq_valid) begin
			irq_valid <= !irq_ready;
		end else if (waiting != 0 && !rst) begin
			irq_valid <= 1'b1;
			for (n = VECTORS - 1; n >= 0; n = n - 1)
				if (waiting[n])
					irq_vector <= n[4:0];
			next = waiting & (waiting - VECTOR_0);
		end
		if (send != 19'd0) begin
			for (n = 0; n < 4; n = n + 1)
				if (group_send[n])
					next = next |
					       vector_bit({27'd0, group_vectors[5 * n +: 5]});
			if (send[INPUT] || send[CLOCK])
				next = next | VECTOR_0;
			if (send[TEST])
				next = next | vector_bit(reg_wdata);
		end
		waiting <= rst ? 0 : next;
		if (hard_rst)
			irq_valid <= 1'b0;
	end

	always @(posedge clk) begin
		reg_rdata <= 32'd0;
		if (reg_read)
			case (reg_address)
			IRQ_STATUS: reg_rdata <= {13'd0, status};
			IRQ_ENABLE: reg_rdata <= {13'd0, enable};
			INPUT_CHANGES: reg_rdata <= {30'd0, changes};
			default: ;
			endcase
	end
endmodule

// SPDX-License-Identifier: MIT
// The least that the driver binds to: every port of the simulator, and a few registers.
// Copy this folder to start a card, and follow docs/bring-up.md.

module skeleton #(
	parameter DATA_BITS = 128
) (
	input wire bus_clk,
	input wire bus_rst_n,
	// For CLOCK_TICKS, which is the first thing to add.
	input wire tick_clk,

	input wire [12:0] s_axil_awaddr,
	input wire s_axil_awvalid,
	output wire s_axil_awready,
	input wire [31:0] s_axil_wdata,
	input wire [3:0] s_axil_wstrb,
	input wire s_axil_wvalid,
	output wire s_axil_wready,
	output wire [1:0] s_axil_bresp,
	output reg s_axil_bvalid,
	input wire s_axil_bready,
	input wire [12:0] s_axil_araddr,
	input wire s_axil_arvalid,
	output wire s_axil_arready,
	output reg [31:0] s_axil_rdata,
	output wire [1:0] s_axil_rresp,
	output reg s_axil_rvalid,
	input wire s_axil_rready,

	output wire [63:0] m_axi_araddr,
	output wire [7:0] m_axi_arlen,
	output wire [2:0] m_axi_arsize,
	output wire [1:0] m_axi_arburst,
	output wire m_axi_arvalid,
	input wire m_axi_arready,
	input wire [DATA_BITS-1:0] m_axi_rdata,
	input wire [1:0] m_axi_rresp,
	input wire m_axi_rlast,
	input wire m_axi_rvalid,
	output wire m_axi_rready,
	output wire [63:0] m_axi_awaddr,
	output wire [7:0] m_axi_awlen,
	output wire [2:0] m_axi_awsize,
	output wire [1:0] m_axi_awburst,
	output wire m_axi_awvalid,
	input wire m_axi_awready,
	output wire [DATA_BITS-1:0] m_axi_wdata,
	output wire [DATA_BITS/8-1:0] m_axi_wstrb,
	output wire m_axi_wlast,
	output wire m_axi_wvalid,
	input wire m_axi_wready,
	input wire [1:0] m_axi_bresp,
	input wire m_axi_bvalid,
	output wire m_axi_bready,

	output wire irq_valid,
	output wire [4:0] irq_vector,
	input wire irq_ready
);
	// docs/hardware.md, section 2.1.
	localparam [12:0] MAGIC = 13'h000, VERSION = 13'h004, STREAMS = 13'h00c;
	localparam [12:0] LEAD_TICKS = 13'h014, SCRATCH = 13'h018, RESET = 13'h01c;
	localparam [12:0] SERIAL = 13'h020, IRQ_ENABLE = 13'h044;

	reg [31:0] scratch;
	reg [18:0] irq_enable;

	wire write = s_axil_awvalid && s_axil_wvalid && !s_axil_bvalid;
	wire read = s_axil_arvalid && !s_axil_rvalid;
	wire reset = !bus_rst_n || (write && s_axil_awaddr == RESET && s_axil_wdata[0]);

	assign s_axil_awready = write;
	assign s_axil_wready = write;
	assign s_axil_arready = read;
	assign s_axil_bresp = 0;
	assign s_axil_rresp = 0;

	always @(posedge bus_clk) begin
		s_axil_bvalid <= bus_rst_n && (write || (s_axil_bvalid && !s_axil_bready));
		s_axil_rvalid <= bus_rst_n && (read || (s_axil_rvalid && !s_axil_rready));
	end

	always @(posedge bus_clk) begin
		if (reset) begin
			scratch <= 0;
			irq_enable <= 0;
		end else if (write && s_axil_awaddr == SCRATCH) begin
			scratch <= s_axil_wdata;
		end else if (write && s_axil_awaddr == IRQ_ENABLE) begin
			irq_enable <= s_axil_wdata[18:0];
		end
	end

	always @(posedge bus_clk) begin
		if (read) begin
			case (s_axil_araddr)
			MAGIC: s_axil_rdata <= 32'h31494453;
			VERSION: s_axil_rdata <= 32'h00010001;
			STREAMS: s_axil_rdata <= 1;
			LEAD_TICKS: s_axil_rdata <= 27000;
			SCRATCH: s_axil_rdata <= scratch;
			SERIAL: s_axil_rdata <= {8'h00, "W", "E", "N"};
			IRQ_ENABLE: s_axil_rdata <= {13'b0, irq_enable};
			default: s_axil_rdata <= 0;
			endcase
		end
	end

	// No DMA and no interrupts yet.
	assign {m_axi_araddr, m_axi_arlen, m_axi_arsize, m_axi_arburst, m_axi_arvalid} = 0;
	assign {m_axi_awaddr, m_axi_awlen, m_axi_awsize, m_axi_awburst, m_axi_awvalid} = 0;
	assign {m_axi_wdata, m_axi_wstrb, m_axi_wlast, m_axi_wvalid} = 0;
	assign {m_axi_rready, m_axi_bready} = 0;
	assign {irq_valid, irq_vector} = 0;
endmodule

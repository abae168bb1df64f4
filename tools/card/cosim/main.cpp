// SPDX-License-Identifier: MIT
// sdi-cosim: a Verilator model of a card, served to the QEMU device on a Unix socket.
#include <cstdio>
#include <cstdlib>
#include <ctime>
#include <getopt.h>
#include <stdexcept>

#include "bench.hpp"

constexpr double PS_PER_NS = 1e3, PS_PER_MS = 1e9, PS_PER_SECOND = 1e12;

static const char usage[] =
	"Usage: sdi-cosim [OPTION]... [+PLUSARG]... SOCKET\n"
	"Make SOCKET, wait for QEMU to connect, and simulate the card until QEMU ends.\n\n"
	"  --latency NS     How long a DMA read or write takes; 1000 by default\n"
	"  --slowdown N     Run at least N times slower than real time\n"
	"  --log            Print each register access, with the card's time\n"
	"  --trace FILE     Write waveforms as VCD; needs a build with RTL_FLAGS=--trace\n"
	"  --trace-from MS  Start them at this time of the card's\n"
	"  --trace-to MS    End them at this time\n"
	"  --help           Show this\n";

static double number(const option &which)
{
	constexpr double most = 1e9;
	char *end;
	double value = strtod(optarg, &end);

	if (end == optarg || *end || !(value >= 0 && value <= most))
		fail("--%s takes a number from 0 to %.0f, not \"%s\"", which.name, most, optarg);
	return value;
}

static Options parse(int argc, char **argv)
{
	static const option table[] = {
		{ "latency", required_argument, nullptr, 'l' },
		{ "slowdown", required_argument, nullptr, 's' },
		{ "log", no_argument, nullptr, 'g' },
		{ "trace", required_argument, nullptr, 'w' },
		{ "trace-from", required_argument, nullptr, 'f' },
		{ "trace-to", required_argument, nullptr, 't' },
		{ "help", no_argument, nullptr, 'h' },
		{},
	};
	Options options;
	int key, row;

	while ((key = getopt_long(argc, argv, "", table, &row)) != -1) {
		switch (key) {
		case 'l':
			options.latency = number(table[row]) * PS_PER_NS;
			break;
		case 's':
			options.slowdown = number(table[row]);
			break;
		case 'g':
			options.log = true;
			break;
		case 'w':
			if (!VM_TRACE)
				fail("--trace needs a build with RTL_FLAGS=--trace");
			options.trace = optarg;
			break;
		case 'f':
			options.trace_from = number(table[row]) * PS_PER_MS;
			break;
		case 't':
			options.trace_to = number(table[row]) * PS_PER_MS;
			break;
		case 'h':
			fputs(usage, stdout);
			exit(0);
		default:
			fail("see --help");
		}
	}
	return options;
}

static const char *socket_operand(int argc, char **argv)
{
	while (optind < argc && argv[optind][0] == '+')
		optind++;
	if (optind != argc - 1)
		fail("name one socket, as the last argument; see --help");
	return argv[optind];
}

int main(int argc, char **argv)
{
	VerilatedContext context;

	// So that the design's own messages come out in step with ours.
	setvbuf(stdout, nullptr, _IOLBF, 0);
	context.commandArgs(argc, argv);
	context.traceEverOn(VM_TRACE);
	try {
		Options options = parse(argc, argv);
		Link link(socket_operand(argc, argv));

		Bench(context, link, options).run();
	} catch (const Closed &) {
		fprintf(stderr, "sdi-cosim: simulated %.3f s of the card's time in %.1f CPU s\n",
			context.time() / PS_PER_SECOND,
			static_cast<double>(clock()) / CLOCKS_PER_SEC);
		return 0;
	} catch (const std::runtime_error &error) {
		if (context.time())
			fprintf(stderr, "sdi-cosim: at %.6f ms: %s\n", context.time() / PS_PER_MS,
				error.what());
		else
			fprintf(stderr, "sdi-cosim: %s\n", error.what());
		return 2;
	}
}

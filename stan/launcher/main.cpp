// Stands in for CmdStan's main: runs Stan's own NUTS service and writes Stan CSV.
#include <stan/callbacks/stream_logger.hpp>
#include <stan/callbacks/stream_writer.hpp>
#include <stan/io/empty_var_context.hpp>
#include <stan/io/json/json_data.hpp>
#include <stan/model/model_base.hpp>
#include <stan/services/sample/hmc_nuts_dense_e_adapt.hpp>
#include <stan/services/sample/hmc_nuts_diag_e_adapt.hpp>
#include <stan/version.hpp>

#include <fstream>
#include <iostream>

#include "arguments.hpp"
#include "csv_writer.hpp"

// Defined by the C++ that stanc generates.
stan::model::model_base& new_model(stan::io::var_context& data, unsigned int seed,
                                   std::ostream* messages);

namespace {

void write_version(stan::callbacks::writer& write) {
  write("stan_version_major = " + stan::MAJOR_VERSION);
  write("stan_version_minor = " + stan::MINOR_VERSION);
  write("stan_version_patch = " + stan::PATCH_VERSION);
}

int sample(const launcher::Arguments& args) {
  std::ifstream data_file(args.text("data_file"));
  if (!data_file) throw std::runtime_error("cannot read '" + args.text("data_file") + "'");
  stan::json::json_data data(data_file);
  const auto seed = args.number<unsigned int>("seed");
  stan::model::model_base& model = new_model(data, seed, &std::cout);

  launcher::CsvWriter csv(args.text("output_file"), args.number<int>("sig_figs"));
  launcher::CsvWriter diagnostics(args.text("diagnostic_file"), args.number<int>("sig_figs"));
  write_version(csv);
  csv("model = " + model.model_name());
  csv("save_warmup = 0");
  for (const auto& [key, value] : args.all()) csv(key + " = " + value);

  stan::io::empty_var_context no_initial_values;
  stan::callbacks::interrupt interrupt;
  // Progress goes down a pipe, so a chain whose parent has died ends with SIGPIPE.
  stan::callbacks::stream_logger logger(std::cout, std::cout, std::cout, std::cerr, std::cerr);
  stan::callbacks::writer discard;
  const double jitter = 0, gamma = 0.05, kappa = 0.75, t0 = 10;  // CmdStan's defaults
  const auto run = [&](auto service) {
    return service(model, no_initial_values, seed, args.number<unsigned int>("id"),
                   args.number<double>("init"), args.number<int>("num_warmup"),
                   args.number<int>("num_samples"), args.number<int>("thin"), false,
                   args.number<int>("refresh"), args.number<double>("stepsize"), jitter,
                   args.number<int>("max_depth"), args.number<double>("delta"), gamma, kappa, t0,
                   args.number<unsigned int>("init_buffer"),
                   args.number<unsigned int>("term_buffer"), args.number<unsigned int>("window"),
                   interrupt, logger, discard, csv, diagnostics);
  };
  namespace nuts = stan::services::sample;
  const int status = args.text("metric") == "dense_e"
                         ? run([](auto&&... all) { return nuts::hmc_nuts_dense_e_adapt(all...); })
                         : run([](auto&&... all) { return nuts::hmc_nuts_diag_e_adapt(all...); });
  csv.finish();
  diagnostics.finish();
  return status;
}

}  // namespace

int main(int argc, const char* argv[]) {
  try {
    if (argc == 2 && std::string(argv[1]) == "info") {
      stan::callbacks::stream_writer console(std::cout);
      write_version(console);
      console("STAN_THREADS=false");
      return 0;
    }
    return sample(launcher::Arguments(argc, argv));
  } catch (const std::exception& error) {
    std::cerr << "Exception: " << error.what() << std::endl;
    return stan::services::error_codes::SOFTWARE;
  }
}

// The part of CmdStan's command line that CmdStanPy uses for `sample`.
#ifndef BESA_LAUNCHER_ARGUMENTS_HPP
#define BESA_LAUNCHER_ARGUMENTS_HPP

#include <map>
#include <set>
#include <sstream>
#include <stdexcept>
#include <string>

namespace launcher {

class Arguments {
 public:
  Arguments(int argc, const char* argv[]) {
    const std::set<std::string> groups{"random", "data", "output", "adapt"};
    std::string group;
    for (int i = 1; i < argc; ++i) {
      const std::string word = argv[i];
      if (groups.count(word)) {
        group = word;
        continue;
      }
      const auto equals = word.find('=');
      std::string key = word.substr(0, equals);
      if (key == "file") key = group + "_file";
      // An argument that was ignored could change results without a word.
      if (equals == std::string::npos || !values_.count(key))
        throw std::invalid_argument("unknown argument: " + word);
      values_[key] = word.substr(equals + 1);
    }
    require("method", {"sample"});
    require("algorithm", {"hmc"});
    require("engine", {"nuts"});
    require("engaged", {"1"});
    require("metric", {"diag_e", "dense_e"});
  }

  const std::string& text(const std::string& key) const { return values_.at(key); }

  template <typename Number>
  Number number(const std::string& key) const {
    std::istringstream stream(text(key));
    Number value;
    if (!(stream >> value) || !stream.eof())
      throw std::invalid_argument(key + " must be a number, not '" + text(key) + "'");
    return value;
  }

  const std::map<std::string, std::string>& all() const { return values_; }

 private:
  void require(const std::string& key, const std::set<std::string>& allowed) const {
    if (!allowed.count(text(key)))
      throw std::invalid_argument("unsupported argument: " + key + "=" + text(key));
  }

  // Every known argument, with CmdStan's default where it has a fixed one.
  std::map<std::string, std::string> values_{
      {"id", "1"},           {"seed", ""},           {"data_file", ""},
      {"init", "2"},         {"output_file", ""},    {"refresh", "100"},
      {"sig_figs", "6"},     {"method", ""},         {"num_samples", "1000"},
      {"num_warmup", "1000"}, {"thin", "1"},         {"algorithm", "hmc"},
      {"engine", "nuts"},    {"max_depth", "10"},    {"stepsize", "1"},
      {"metric", "diag_e"},  {"engaged", "1"},       {"delta", "0.8"},
      {"init_buffer", "75"}, {"term_buffer", "50"},  {"window", "25"},
      {"diagnostic_file", ""}};
};

}  // namespace launcher
#endif

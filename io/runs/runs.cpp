#include "fabtrace/runs.hpp"

## The frame around the traced equations. emit.py fills it in; it holds no physics.
##
## It is given `routines`, the names of the `arrays`, the `columns` that have been used so far, and
## `new_scope`, which makes a Scope: that names nodes in C++, and writes the statements that compute them.
## A backslash joins a line to the next, so a line with nothing else writes nothing.
<%!
import re

from surfsph.engine.fusion import gates_of_whole_pass, outcome
from surfsph.engine.passes import planes

POSITION_FIELDS = 3  # A record starts with x, y and z.


def at_level(nodes, level):
    return [node for node in nodes if node.level == level]


def most_planes(pair_pass):
    """Return the number of planes in the longest record of a pass."""
    return max(planes(fields) for fields in pair_pass.records.values())


def field_number(record, node):
    return POSITION_FIELDS + record.index(node)


def any_open(gates, scope):
    """Return the C++ for whether any of these conditions holds in any lane."""
    return " || ".join(f"any_lane({scope[gate]})" for gate in gates)


def accumulator_names(pair_pass):
    """Return, for each element that the loops of a pass write, the Vec that holds its running value."""
    names = {}
    for number, target in enumerate(pair_pass.targets()):
        if target in pair_pass.carried:
            names[target] = pair_pass.carried[target].data
        else:
            names[target] = f"total{number}"
    return names


def outcome_code(pair_pass, accumulators, vectors):
    """Return the C++ for each node that stands for a result of the loops."""
    code = {}
    for target, accumulator in accumulators.items():
        code[outcome(target)] = accumulator
    for target in pair_pass.carried:
        if target in accumulators:
            code[outcome(target, "changed")] = f"unequal({accumulators[target]}, {vectors[target]})"
    return code
%>\
\
<%def name="lines(statements)">\
% for statement in statements:
    ${statement}
% endfor
</%def>\
\
## Declares the columns that `body` uses, next to it so that `restrict` takes effect.
<%def name="with_columns(body)">\
<%
    known_columns = list(columns)
    used_numbers = {int(digits) for digits in re.findall(r"column(\d+)", body)}
%>\
% for number in sorted(used_numbers):
<% column = known_columns[number] %>\
    auto* __restrict column${number} = (${column.c_type}*)call->views[${number}]->data;  // ${column.name}
% endfor
${body}\
</%def>\
\
## A pass over single particles, for those from `begin` up to `end`.
<%def name="point_body(point_pass)">\
<%
    scope = new_scope()
    values = point_pass.stores.values()
    uniform_nodes = at_level(graph.walk(values), graph.UNIFORM)
%>\
${lines(scope.scalars(uniform_nodes))}\
    #pragma omp simd
    for (long point = begin; point < end; ++point) {
${lines(scope.scalars(values))}\
% for load, value in point_pass.stores.items():
    ${scope.element(load)} = ${scope[value]};
% endfor
    }
</%def>\
\
## Writes the records of an array's particles from `begin` up to `end`. A record is a particle's position from
## the origin, then the `fields` that the loops need of that particle alone.
<%def name="pack_body(array, fields)">\
<%
    scope = new_scope()
    uniform_nodes = at_level(graph.walk(fields), graph.UNIFORM)
    plane_count = planes(fields)
%>\
${lines(scope.scalars(uniform_nodes))}\
    const Positions positions = search->positions(${array});
% for plane in range(plane_count):
    real* const plane${plane} = search->plane(${plane}, ${array});
% endfor
    Lanes staged[${plane_count} * PLANE] = {};
    for (long first = begin; first < end; first += LANES) {
    const long count = std::min<long>(LANES, end - first);
    #pragma omp simd simdlen(LANES)
    for (long lane = 0; lane < count; ++lane) {
    const long point = first + lane;
${lines(scope.scalars(fields))}\
% for axis in range(POSITION_FIELDS):
    staged[${axis}].at[lane] = positions(${axis}, point);
% endfor
% for number, field in enumerate(fields, POSITION_FIELDS):
    staged[${number}].at[lane] = ${scope[field]};
% endfor
    }
% for plane in range(plane_count):
    deposit(staged + ${plane} * PLANE, plane${plane} + first * PLANE);
% endfor
    }
</%def>\
\
## Reads the elements that `store_results` needs. The lanes' particles lie apart, so their elements are copied
## side by side, early enough to arrive in time.
<%def name="load_early(loads, scope)">\
    double before[${max(len(loads), 1)}][LANES];
    for (int lane = 0; lane < LANES; ++lane) {
    const long point = points[lane < lanes ? lane : 0];
% for number, load in enumerate(loads):
    before[${number}][lane] = ${scope.element(load)};
% endfor
    }
</%def>\
\
## The loop of the lanes over their neighbours in one group of sources. Each update either adds to a sum,
## which is scaled afterwards, or replaces a carried value.
<%def name="source_loop(pair_pass, number, source, accumulators, outer_scope)">\
<%
    scope = outer_scope.child()
    record = pair_pass.records[source.sources[0]]
    source_nodes = source.inputs(graph.SOURCE)
    source_fields = [f"other[{field_number(record, node)}]" for node in source_nodes]
    sums = {index: update for index, update in enumerate(source.updates) if update.scale}
    gates = source.gates()
%>\
% if gates:
    if (${any_open(gates, outer_scope)})
% endif
    for (const Segment& segment : near${number}.of(slot)) {  // ${", ".join(source.sources)}
% for index in sums:
    Vec sum${index} = splat(0);
% endfor
    for_pairs<${planes(record)}>(near${number}.entries.data() + first, segment, planes, own, search->period, \
[&](const auto& pair) ALWAYS_INLINE {
    const auto& [other, apart0, apart1, apart2, distance2, inverse_distance, distance] = pair;
${lines(scope.spread(source_nodes, source_fields))}\
${lines(scope.vectors(source.roots()))}\
% for index, update in enumerate(source.updates):
<%
    mask = scope[source.within]
    if update.condition is not graph.ONE:
        mask = f"both({mask}, {scope[update.condition]})"
    accumulator = accumulators[update.target]
%>\
% if index in sums:
    sum${index} = choose(${mask}, sum${index} + ${scope[update.value]}, sum${index});
% else:
    ${accumulator} = choose(${mask}, ${scope[update.value]}, ${accumulator});
% endif
% endfor
    });
% for index, update in sums.items():
    ${accumulators[update.target]} += scaled(${outer_scope[update.scale]}, sum${index});
% endfor
    }
</%def>\
\
## Works out and writes each element of `stores`, in double, from the early `loads` and the loops' `outcomes`.
<%def name="store_results(stores, loads, outcomes, outer_scope)">\
<%
    scope = outer_scope.child()
    for number, node in enumerate(loads):
        scope.names[node] = f"before[{number}][lane]"
    for number, node in enumerate(outcomes):
        scope.names[node] = f"double(outcomes[{number}].at[lane])"
    outcome_lanes = [f"Lanes::of({code})" for code in outcomes.values()]
%>\
    const Lanes outcomes[] = {${", ".join(outcome_lanes)}};
    double after[${len(stores)}][LANES];
    #pragma omp simd
    for (int lane = 0; lane < LANES; ++lane) {
    const long point = points[lane];
${lines(scope.scalars(stores.values()))}\
% for number, value in enumerate(stores.values()):
    after[${number}][lane] = ${scope[value]};
% endfor
    }
    for (int lane = 0; lane < lanes; ++lane) {
    const long point = points[lane];
    if (point >= call->count) continue;
% for number, load in enumerate(stores):
    ${scope.element(load)} = after[${number}][lane];
% endfor
    }
</%def>\
\
## A pass over pairs, for one `block` of the destination's clusters, LANES particles at a time.
<%def name="pair_body(pair_pass, dest_name)">\
<%
    scalars = new_scope()
    vectors = new_scope()
    accumulators = accumulator_names(pair_pass)
    gates = gates_of_whole_pass(pair_pass)

    # What the loops read, apart from the sources' records.
    uniform_inputs = pair_pass.inputs(graph.UNIFORM)
    own_inputs = pair_pass.inputs(graph.DEST)
    own_record = pair_pass.records[dest_name]
    own_fields = [f"own[{field_number(own_record, graph.as_source(node))}]" for node in own_inputs]
    plane_starts = [f"search->plane({plane})" for plane in range(most_planes(pair_pass))]

    # What the results are made of, once the loops are done.
    result_nodes = list(graph.walk(pair_pass.stores.values()))
    result_loads = [node for node in at_level(result_nodes, graph.DEST) if node.op == "load"]
    uniform_nodes = uniform_inputs + at_level(result_nodes, graph.UNIFORM)
%>\
${lines(scalars.scalars(uniform_nodes))}\
<% splats = [f"splat({scalars[node]})" for node in uniform_inputs] %>\
${lines(vectors.spread(uniform_inputs, splats))}\
    Grid& grid = search->grids[${arrays.index(dest_name)}];
% for number in range(len(pair_pass.loops)):
    Neighbours& near${number} = search->neighbours(lists${number}, block);
% endfor
    const real* const planes[] = {${", ".join(plane_starts)}};
    for (int slot = 0; slot < grid.clusters_in(block); ++slot) {
    const Cluster& cluster = grid.clusters[block * BLOCK_CLUSTERS + slot];
    for (int first = 0; first < cluster.count; first += LANES) {
    const int* points = &grid.order[cluster.begin + first];
    const int lanes = std::min(LANES, cluster.count - first);
    if (call->count < grid.count && *std::min_element(points, points + lanes) >= call->count) continue;
% if not gates:
${load_early(result_loads, scalars)}\
% endif
    Vec own[${planes(own_record)} * PLANE];
% for plane in range(planes(own_record)):
    fetch(planes[${plane}] + grid.first_record * PLANE, points, PLANE, own + ${plane} * PLANE);
% endfor
${lines(vectors.spread(own_inputs, own_fields))}\
% if gates:
    if (!(${any_open(gates, vectors)})) continue;
${load_early(result_loads, scalars)}\
% endif
${lines(vectors.vectors(pair_pass.scales()))}\
% for target, accumulator in accumulators.items():
% if target in pair_pass.carried:
    Vec ${accumulator} = ${vectors[target]};
% else:
    Vec ${accumulator} = splat(0);
% endif
% endfor
% for number, source in enumerate(pair_pass.loops):
<% shortcut = source.shortcut() %>\
% if shortcut:
    if (${any_open(source.switches(), vectors)}) {
${source_loop(pair_pass, number, source, accumulators, vectors)}\
    } else {
${source_loop(pair_pass, number, shortcut, accumulators, vectors)}\
    }
% else:
${source_loop(pair_pass, number, source, accumulators, vectors)}\
% endif
% endfor
<% outcomes = outcome_code(pair_pass, accumulators, vectors) %>\
${store_results(pair_pass.stores, result_loads, outcomes, scalars)}\
    }
    }
</%def>\
\
## Packs the records that are out of date, and then shares the destination's blocks among the threads.
<%def name="run_pair_pass(pair_pass, dest_name)">\
<% dest = arrays.index(dest_name) %>\
  search->make_records(${most_planes(pair_pass)});
% for name in pair_pass.packed:
<% array = arrays.index(name) %>\
  for_ranges(search->pool, search->grids[${array}].count, [=](long begin, long end) {
${with_columns(capture(pack_body, array, pair_pass.records[name]))}\
  });
  search->undo_laps(${array});
% endfor
% for number, source in enumerate(pair_pass.loops):
<% source_numbers = [str(arrays.index(name)) for name in source.sources] %>\
  Lists* const lists${number} = search->lists_of(${dest}, {${", ".join(source_numbers)}});
% endfor
  search->pool.for_each(search->grids[${dest}].blocks.size(), [=](long block) {
${with_columns(capture(pair_body, pair_pass, dest_name))}\
  });
</%def>\
\
<%def name="run_point_pass(point_pass)">\
  for_ranges(search->pool, call->count, [=](long begin, long end) {
${with_columns(capture(point_body, point_pass))}\
  });
</%def>\
\
#include "pairs.hpp"
% for number, routine in enumerate(routines):

extern "C" void routine${number}(const Call* call) {  // ${routine.dest}
  Search* search = call->search;
% for each_pass in routine.passes:
% if isinstance(each_pass, PairPass):
${run_pair_pass(each_pass, routine.dest)}\
% else:
${run_point_pass(each_pass)}\
% endif
% endfor
}
% endfor

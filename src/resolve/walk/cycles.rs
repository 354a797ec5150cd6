//! Finds cycles in a graph, without recursion, because a chain of ports can be very long.

#[derive(Clone, Copy)]
enum State {
    New,
    /// The node is on the current path, at this position.
    OnPath(usize),
    Done,
}

/// One cycle for each edge that closes one, cut to `longest` nodes. `edges` has the successors of each node.
pub fn find(edges: &[Vec<usize>], longest: usize) -> Vec<Vec<usize>> {
    let mut states = vec![State::New; edges.len()];
    let mut cycles = Vec::new();
    for start in 0..edges.len() {
        if !matches!(states[start], State::New) {
            continue;
        }
        states[start] = State::OnPath(0);
        let mut path = vec![(start, edges[start].iter())];
        while let Some((node, successors)) = path.last_mut() {
            match successors.next().map(|&next| (next, states[next])) {
                None => {
                    states[*node] = State::Done;
                    path.pop();
                }
                Some((next, State::New)) => {
                    states[next] = State::OnPath(path.len());
                    path.push((next, edges[next].iter()));
                }
                Some((_, State::OnPath(first))) => cycles.push(
                    path[first..]
                        .iter()
                        .take(longest)
                        .map(|(node, _)| *node)
                        .collect(),
                ),
                Some((_, State::Done)) => {}
            }
        }
    }
    cycles
}

#[cfg(test)]
mod tests {
    #[test]
    fn a_diamond_is_no_cycle() {
        assert_eq!(
            super::find(&[vec![1, 2], vec![3], vec![3], vec![4], vec![3]], 9),
            [[3, 4]]
        );
    }
}

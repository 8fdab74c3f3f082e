//! The simplex method in exact arithmetic, on sparse rows and with bounds on the variables (Dutertre and de Moura, 2006).
//!
//! A strict bound is a weak one less an infinitesimal. Bland's rule, the lowest variable first, rules out cycling.

use std::mem;

use super::{Form, Interval, Limit, Meter, Number, System, Variable};
use crate::budget::GaveUp;
use crate::clock::Strictness;

/// A number, and a multiple of an infinitesimal.
#[derive(Clone, Default, PartialEq, Eq, PartialOrd, Ord)]
struct Amount {
    number: Number,
    epsilons: Number,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Way {
    Down,
    Up,
}

/// A variable of the system, or the sum of a band with several terms.
#[derive(Clone, Default)]
struct Unknown {
    value: Amount,
    /// By `Way`.
    ends: [Option<Amount>; 2],
}

/// An unknown as a sum of others, none of which has a row. Only one with a row can lie beyond its ends.
struct Row {
    basic: Variable,
    sum: Form,
}

/// A system with one of its solutions.
pub(crate) struct Simplex<'m> {
    meter: &'m Meter<'m>,
    /// The system's own come first.
    unknowns: Vec<Unknown>,
    variable_count: usize,
    rows: Vec<Row>,
    /// By band of the system: the unknown that it bounds.
    bounded: Vec<Variable>,
}

/// What first stops an unknown that moves.
struct Obstacle {
    distance: Amount,
    unknown: Variable,
    /// `None` for the moving one itself.
    row: Option<usize>,
}

impl Amount {
    /// The end of the values within a limit, which for `Down` is one on their negations.
    fn end(limit: &Limit, way: Way) -> Option<Amount> {
        let epsilons = Number::whole(-i64::from(limit.strictness() == Strictness::Strict));
        Some(Amount { number: limit.value()?.clone(), epsilons }.times(&way.sign()))
    }

    /// The inverse of `end`.
    fn limit(end: Option<&Amount>, way: Way) -> Limit {
        let Some(end) = end else { return Limit::Infinite };
        Limit::Finite { value: &end.number * &way.sign(), is_attained: end.epsilons.is_zero() }
    }

    fn times(&self, factor: &Number) -> Amount {
        Amount { number: &self.number * factor, epsilons: &self.epsilons * factor }
    }

    fn plus(&self, other: &Amount) -> Amount {
        Amount { number: &self.number + &other.number, epsilons: &self.epsilons + &other.epsilons }
    }

    fn minus(&self, other: &Amount) -> Amount {
        Amount { number: &self.number - &other.number, epsilons: &self.epsilons - &other.epsilons }
    }

    fn with_epsilon(&self, epsilon: &Number) -> Number {
        &self.number + &(&self.epsilons * epsilon)
    }
}

impl Way {
    const BOTH: [Way; 2] = [Way::Down, Way::Up];

    fn sign(self) -> Number {
        Number::whole(if self == Way::Up { 1 } else { -1 })
    }

    fn opposite(self) -> Way {
        if self == Way::Up { Way::Down } else { Way::Up }
    }

    /// The way of a term when its variable goes this way, and the other way round.
    fn through(self, coefficient: &Number) -> Way {
        if coefficient.is_positive() { self } else { self.opposite() }
    }
}

impl Unknown {
    fn end(&self, way: Way) -> Option<&Amount> {
        self.ends[way as usize].as_ref()
    }

    /// Those between its ends.
    fn allowed_values(&self) -> Interval {
        let limit = |way| Amount::limit(self.end(way), way);
        Interval { lower: limit(Way::Down), upper: limit(Way::Up) }
    }

    fn can_move(&self, way: Way) -> bool {
        self.end(way) != Some(&self.value)
    }

    /// The end that its value lies beyond.
    fn passed_end(&self) -> Option<Way> {
        if self.end(Way::Up).is_some_and(|end| self.value > *end) {
            return Some(Way::Up);
        }
        self.end(Way::Down).is_some_and(|end| self.value < *end).then_some(Way::Down)
    }
}

impl<'m> Simplex<'m> {
    /// `None` if the system has no solution. The search starts with each variable as near to 0 as it may be.
    pub fn solved(system: &System, meter: &'m Meter<'m>) -> Result<Option<Simplex<'m>>, GaveUp> {
        if system.is_contradicted {
            return Ok(None);
        }
        let mut simplex = Simplex::new(system, meter);
        Ok(simplex.repair()?.then_some(simplex))
    }

    fn new(system: &System, meter: &'m Meter<'m>) -> Simplex<'m> {
        let last_terms = system.bands.iter().filter_map(|band| band.direction.last());
        let variable_count = last_terms.map(|term| term.variable as usize + 1).max().unwrap_or(0);
        let unknowns = vec![Unknown::default(); variable_count];
        let mut simplex = Simplex { meter, unknowns, variable_count, rows: Vec::new(), bounded: Vec::new() };
        for band in &system.bands {
            let mut variable = band.direction[0].variable;
            if band.direction.len() > 1 {
                variable = simplex.unknowns.len() as Variable;
                simplex.unknowns.push(Unknown::default());
                simplex.rows.push(Row { basic: variable, sum: Form::of_terms(band.direction.clone()) });
            }
            let unknown = &mut simplex.unknowns[variable as usize];
            unknown.ends = [Amount::end(&band.values.lower, Way::Down), Amount::end(&band.values.upper, Way::Up)];
            if let Some(end) = unknown.passed_end().and_then(|way| unknown.end(way)) {
                unknown.value = end.clone();
            }
            simplex.bounded.push(variable);
        }
        for row in &simplex.rows {
            simplex.unknowns[row.basic as usize].value = simplex.value_of(&row.sum);
        }
        simplex
    }

    fn unknown(&self, variable: Variable) -> &Unknown {
        &self.unknowns[variable as usize]
    }

    fn value_of(&self, form: &Form) -> Amount {
        let mut sum = Amount { number: form.constant.clone(), epsilons: Number::ZERO };
        for term in &form.terms {
            sum = sum.plus(&self.unknown(term.variable).value.times(&term.coefficient));
        }
        sum
    }

    /// Brings all unknowns within their ends; false if that cannot be done.
    fn repair(&mut self) -> Result<bool, GaveUp> {
        loop {
            self.meter.count(self.rows.len())?;
            let violated =
                (0..self.rows.len()).filter(|&row| self.unknown(self.rows[row].basic).passed_end().is_some());
            let Some(row) = violated.min_by_key(|&row| self.rows[row].basic) else { return Ok(true) };
            let Row { basic, sum } = &self.rows[row];
            let basic = self.unknown(*basic);
            let passed = basic.passed_end().expect("the row is violated");
            let Some(entering) = self.first_to_move(sum, passed.opposite()) else { return Ok(false) };
            let lacking = basic.end(passed).expect("it was passed").minus(&basic.value);
            let coefficient = sum.coefficient(entering).expect("it was found in the sum");
            self.shift(entering, &lacking.times(&(&Number::ONE / coefficient)));
            self.pivot(row, entering)?;
        }
    }

    /// The first variable by which the sum can move this way.
    fn first_to_move(&self, sum: &Form, way: Way) -> Option<Variable> {
        let movable =
            sum.terms.iter().find(|term| self.unknown(term.variable).can_move(way.through(&term.coefficient)));
        movable.map(|term| term.variable)
    }

    /// Adds to the value of an unknown without a row.
    fn shift(&mut self, variable: Variable, by: &Amount) {
        let value = &mut self.unknowns[variable as usize].value;
        *value = value.plus(by);
        for row in &self.rows {
            if let Some(coefficient) = row.sum.coefficient(variable) {
                let value = &mut self.unknowns[row.basic as usize].value;
                *value = value.plus(&by.times(coefficient));
            }
        }
    }

    /// Gives the row to an unknown in its sum. No value changes.
    fn pivot(&mut self, row: usize, entering: Variable) -> Result<(), GaveUp> {
        let leaving = Form::variable(self.rows[row].basic);
        let sum = mem::take(&mut self.rows[row].sum).solved_for(entering, &leaving);
        for other in self.rows.iter_mut().filter(|other| other.sum.coefficient(entering).is_some()) {
            other.sum.substitute(entering, &sum);
            self.meter.count(other.sum.terms.len())?;
        }
        self.rows[row] = Row { basic: entering, sum };
        Ok(())
    }

    /// The supremum of the form. If that is finite, the solution then attains it or comes infinitely near.
    pub fn maximise(&mut self, form: &Form) -> Result<Limit, GaveUp> {
        if form.terms.last().is_some_and(|term| term.variable as usize >= self.variable_count) {
            // The system does not mention that variable.
            return Ok(Limit::Infinite);
        }
        let mut objective = form.clone();
        for row in &self.rows {
            objective.substitute(row.basic, &row.sum);
        }
        while let Some(entering) = self.first_to_move(&objective, Way::Up) {
            self.meter.count(self.rows.len())?;
            let way = Way::Up.through(objective.coefficient(entering).expect("it was found in the objective"));
            let Some(obstacle) = self.first_obstacle(entering, way) else { return Ok(Limit::Infinite) };
            self.shift(entering, &obstacle.distance.times(&way.sign()));
            if let Some(row) = obstacle.row {
                self.pivot(row, entering)?;
                objective.substitute(entering, &self.rows[row].sum);
            }
        }
        Ok(Amount::limit(Some(&self.value_of(&objective)), Way::Up))
    }

    fn first_obstacle(&self, moving: Variable, way: Way) -> Option<Obstacle> {
        let by_end_of = |unknown: Variable, speed: &Number, row: Option<usize>| {
            let room = self.unknown(unknown).end(way.through(speed))?.minus(&self.unknown(unknown).value);
            Some(Obstacle { distance: room.times(&(&way.sign() / speed)), unknown, row })
        };
        let by_row = |(index, row): (usize, &Row)| by_end_of(row.basic, row.sum.coefficient(moving)?, Some(index));
        let obstacles = self.rows.iter().enumerate().filter_map(by_row).chain(by_end_of(moving, &Number::ONE, None));
        obstacles.min_by(|one, other| one.distance.cmp(&other.distance).then(one.unknown.cmp(&other.unknown)))
    }

    /// Takes from a band each end that the rest of the system implies, and gives the values that it then allows.
    pub(super) fn drop_implied_ends(&mut self, band: usize) -> Result<Interval, GaveUp> {
        let variable = self.bounded[band];
        for way in Way::BOTH {
            let ends = self.unknown(variable).ends.clone();
            let Some(end) = &ends[way as usize] else { continue };
            // Just beyond a weak end, and at a strict one.
            let epsilons = if end.epsilons.is_zero() { way.sign() } else { Number::ZERO };
            let mut outside = [None, None];
            outside[way.opposite() as usize] = Some(Amount { number: end.number.clone(), epsilons });
            let mut kept = ends;
            if !self.is_solvable_with(variable, outside)? {
                kept[way as usize] = None;
            }
            assert!(self.is_solvable_with(variable, kept)?, "the system has the solutions that it had");
        }
        Ok(self.unknown(variable).allowed_values())
    }

    /// Gives an unknown other ends, which it keeps.
    fn is_solvable_with(&mut self, variable: Variable, ends: [Option<Amount>; 2]) -> Result<bool, GaveUp> {
        self.unknowns[variable as usize].ends = ends;
        let unknown = self.unknown(variable);
        if let Some(end) = unknown.passed_end().and_then(|way| unknown.end(way))
            && self.rows.iter().all(|row| row.basic != variable)
        {
            self.shift(variable, &end.minus(&unknown.value));
        }
        self.repair()
    }

    /// By variable. The infinitesimal becomes the largest of 1, 1/2, 1/10, 1/100 and so on that will do.
    pub fn point(&self) -> Vec<Number> {
        let fits = |epsilon: &Number| {
            self.unknowns.iter().all(|unknown| unknown.allowed_values().contains(&unknown.value.with_epsilon(epsilon)))
        };
        let tenth = Number::fraction(1, 10);
        let powers = std::iter::successors(Some(tenth.clone()), |power| Some(power * &tenth));
        let mut candidates = [Number::ONE, Number::fraction(1, 2)].into_iter().chain(powers);
        let epsilon = candidates.find(fits).expect("any small enough one will do");
        self.unknowns[..self.variable_count].iter().map(|unknown| unknown.value.with_epsilon(&epsilon)).collect()
    }
}

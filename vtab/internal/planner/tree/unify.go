package tree

// Unify reports whether an expression is a pattern for some values of its parameters, and
// gives SQL that is true for those. A query builder binds even a format or a JSON path.
// alike says which columns stand for each other.
func (e *Expr) Unify(pattern *Expr, alike func(own, other Ref) bool) (provisos []string, ok bool) {
	switch {
	case e.Kind == Param && (pattern.Kind == Param || pattern.Kind == Literal), e.Kind == Literal && pattern.Kind == Param:
		if a, b := e.SQL(), pattern.SQL(); e.Identity() != pattern.Identity() {
			provisos = []string{"(" + a + " IS " + b + " AND typeof(" + a + ") = typeof(" + b + ") AND typeof(" + a + ") <> 'real')"} // 0.0 is -0.0
		}
		return provisos, true
	case e.Kind != pattern.Kind || e.Op != pattern.Op || e.Not != pattern.Not || len(e.Args) != len(pattern.Args) || e.Query != nil || e.Block != nil ||
		e.Kind == Unknown || e.Kind == Window || e.Kind == Call && !e.IsScalarCall() || e.isVolatile():
		return nil, false
	case e.Kind == Column:
		return nil, alike(e.Ref, pattern.Ref)
	}
	for i, arg := range e.Args {
		more, ok := arg.Unify(pattern.Args[i], alike)
		if provisos = append(provisos, more...); !ok {
			return nil, false
		}
	}
	return provisos, true
}

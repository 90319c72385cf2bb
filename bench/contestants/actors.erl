%% The work of soloist_actors.js, with a gen_server for each actor.
-module(actors).
-behaviour(gen_server).
-export([main/0, init/1, handle_call/3, handle_cast/2]).

main() ->
    Stations = [start(none) || _ <- lists:seq(1, 100)],
    [gen_server:call(From, {become, To}) || {From, To} <- lists:zip(Stations, tl(Stations) ++ [hd(Stations)])],
    serve(start(0), hd(Stations)).

serve(Sink, Station) ->
    case io:fread("", "~a ~d") of
        {ok, [Pattern, Size]} ->
            io:format("counted ~b~n", [run(Pattern, Size, Sink, Station)]),
            serve(Sink, Station);
        _ ->
            halt()
    end.

run(Pattern, 0, Sink, _) when Pattern =:= ping; Pattern =:= flood ->
    gen_server:call(Sink, {become, 0}, infinity);
run(ping, Left, Sink, Station) ->
    gen_server:call(Sink, {add, 1}),
    run(ping, Left - 1, Sink, Station);
run(flood, Left, Sink, Station) ->
    gen_server:cast(Sink, {add, 1}),
    run(flood, Left - 1, Sink, Station);
run(ring, Limit, _, Station) ->
    gen_server:cast(Station, {pass, 0, Limit, self()}),
    receive {arrived, Hops} -> Hops end;
run(tree, Leaves, _, _) ->
    gen_server:call(start(0), {sum, Leaves}, infinity).

start(State) ->
    {ok, Pid} = gen_server:start(?MODULE, State, []),
    Pid.

init(State) -> {ok, State}.

handle_call({become, New}, _, Old) ->
    {reply, Old, New};
handle_call({add, Amount}, _, Total) ->
    {reply, Total + Amount, Total + Amount};
handle_call({sum, 1}, _, State) ->
    {stop, normal, 1, State};
handle_call({sum, Leaves}, _, State) ->
    Asked = [gen_server:send_request(start(0), {sum, Leaves div 10}) || _ <- lists:seq(1, 10)],
    {stop, normal, lists:sum([element(2, gen_server:receive_response(Id, infinity)) || Id <- Asked]), State}.

handle_cast({add, Amount}, Total) ->
    {noreply, Total + Amount};
handle_cast({pass, Limit, Limit, Driver}, Next) ->
    Driver ! {arrived, Limit},
    {noreply, Next};
handle_cast({pass, Hops, Limit, Driver}, Next) ->
    gen_server:cast(Next, {pass, Hops + 1, Limit, Driver}),
    {noreply, Next}.
